# One of everything, and a trading day every four minutes.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: curbstone-development
resources: [../../base]
replicas:
  - {name: order-entry, count: 1}
  - {name: matching, count: 1}
  - {name: routing, count: 1}
  - {name: auction, count: 1}
  - {name: surveillance, count: 1}
configMapGenerator:
  - name: curbstone
    behavior: merge
    literals: [CURBSTONE_SCHEDULE=demo, CURBSTONE_PARTITIONS=2, CURBSTONE_KAFKA_REPLICAS=1]
patches:
  - target: {kind: KafkaNodePool}
    patch: |
      - {op: replace, path: /spec/replicas, value: 1}
      - {op: replace, path: /spec/storage/size, value: 5Gi}
  - target: {kind: Kafka}
    patch: |
      - {op: replace, path: /spec/kafka/config/offsets.topic.replication.factor, value: 1}
      - {op: replace, path: /spec/kafka/config/default.replication.factor, value: 1}
      - {op: replace, path: /spec/kafka/config/min.insync.replicas, value: 1}
