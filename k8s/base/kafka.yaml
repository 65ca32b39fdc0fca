# These need Strimzi 0.49 or later, the first to serve kafka.strimzi.io/v1.
apiVersion: kafka.strimzi.io/v1
kind: KafkaNodePool
metadata:
  name: brokers
  labels: {strimzi.io/cluster: curbstone}
spec:
  replicas: 3
  roles: [controller, broker]
  storage: {type: persistent-claim, size: 100Gi, deleteClaim: false}
  resources:
    requests: {cpu: 500m, memory: 2Gi}
    limits: {memory: 2Gi}
  template:
    pod:
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {strimzi.io/cluster: curbstone, strimzi.io/pool-name: brokers}
---
apiVersion: kafka.strimzi.io/v1
kind: Kafka
metadata:
  name: curbstone
spec:
  kafka:
    listeners:
      - name: tls
        port: 9093
        type: internal
        tls: true
        authentication: {type: scram-sha-512}
    # Whoever can write the commands topic can trade as anyone, so nothing is allowed unless it is granted.
    authorization: {type: simple}
    config:
      auto.create.topics.enable: false
      offsets.topic.replication.factor: 3
      default.replication.factor: 3
      min.insync.replicas: 2
      unclean.leader.election.enable: false
  entityOperator:
    userOperator: {}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: curbstone
  labels: {strimzi.io/cluster: curbstone}
spec:
  authentication: {type: scram-sha-512}
  authorization:
    type: simple
    acls:
      - resource: {type: topic, name: curbstone., patternType: prefix}
        operations: [Create, Describe, DescribeConfigs, Read, Write]
      - resource: {type: group, name: curbstone., patternType: prefix}
        operations: [Read]
