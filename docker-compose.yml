# `make compose` writes random secrets to .env and starts this. There are no default ones.
name: curbstone

x-environment: &environment
  CURBSTONE_KAFKA: kafka:19092
  CURBSTONE_DATABASE_URL: postgresql://curbstone:${POSTGRES_PASSWORD:?set it in .env}@postgres/curbstone
  CURBSTONE_OTLP_ENDPOINT: http://collector:4318
  CURBSTONE_RULEBOOK: ${CURBSTONE_RULEBOOK:-amended}
  CURBSTONE_SCHEDULE: ${CURBSTONE_SCHEDULE:-calendar}

x-service: &service
  image: curbstone:0.3.0
  pull_policy: never
  environment: *environment
  restart: unless-stopped
  stop_grace_period: 60s
  read_only: true
  depends_on:
    migrate: {condition: service_completed_successfully}
  healthcheck:
    test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
    interval: 5s
    start_period: 60s

services:
  migrate:
    image: curbstone:0.3.0
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [migrate]
    environment: *environment
    restart: on-failure
    depends_on:
      kafka: {condition: service_healthy}
      postgres: {condition: service_healthy}

  order-entry:
    <<: *service
    command: [service, order-entry]
    environment:
      <<: *environment
      CURBSTONE_OPERATOR_KEY: ${CURBSTONE_OPERATOR_KEY:?set it in .env}
      CURBSTONE_FIX_PORT: 9878
    ports: ["127.0.0.1:8000:8000", "127.0.0.1:9878:9878"]
  matching: {<<: *service, command: [service, matching]}
  routing: {<<: *service, command: [service, routing]}
  auction: {<<: *service, command: [service, auction]}
  surveillance: {<<: *service, command: [service, surveillance]}

  # `make compose` asks for this profile unless DEMO=0.
  demo:
    <<: *service
    profiles: [demo]
    command: [demo, "http://order-entry:8000", --public-url, "http://127.0.0.1:8000"]
    environment:
      CURBSTONE_OPERATOR_KEY: ${CURBSTONE_OPERATOR_KEY:?set it in .env}
    depends_on:
      order-entry: {condition: service_healthy}
    healthcheck: {disable: true}

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:9092"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:19092"]
      interval: 10s
      timeout: 10s
      start_period: 60s

  postgres:
    image: postgres:17.6
    # This leaves room for `--scale` to run several instances of each service.
    command: [postgres, -c, max_connections=200]
    restart: unless-stopped
    environment:
      POSTGRES_USER: curbstone
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck: {test: [CMD, pg_isready, -h, 127.0.0.1, -U, curbstone], interval: 5s, start_period: 30s}

  # Its image has no program that could check its health, and nothing waits on it.
  collector:
    image: otel/opentelemetry-collector:0.135.0
    restart: unless-stopped
    volumes: ["./deploy/collector.yml:/etc/otelcol/config.yaml:ro"]

  jaeger:
    image: jaegertracing/all-in-one:1.73.0
    restart: unless-stopped
    environment: {MEMORY_MAX_TRACES: 20000}
    ports: ["127.0.0.1:16686:16686"]
    healthcheck: {test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:14269/"], interval: 10s}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    healthcheck: {test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"], interval: 10s}

  grafana:
    image: grafana/grafana:12.2.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/is-the-market-well.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    healthcheck: {test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"], interval: 10s}

volumes: {kafka: {}, postgres: {}, prometheus: {}, grafana: {}}
