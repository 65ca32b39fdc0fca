apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: curbstone
resources: [namespace.yaml, services.yaml, migration.yaml, kafka.yaml, network-policies.yaml]
images:
  - {name: curbstone, newTag: 0.3.0}
configMapGenerator:
  - name: curbstone
    literals:
      - CURBSTONE_HOST=0.0.0.0
      - CURBSTONE_PORT=8000
      - CURBSTONE_KAFKA=curbstone-kafka-bootstrap:9093
      - CURBSTONE_KAFKA_SECURITY_PROTOCOL=SASL_SSL
      - CURBSTONE_KAFKA_CA_FILE=/etc/kafka/ca.crt
      - CURBSTONE_KAFKA_USERNAME=curbstone
      - CURBSTONE_KAFKA_REPLICAS=3
      - CURBSTONE_PARTITIONS=8
      - CURBSTONE_RULEBOOK=amended
patches:
  - path: pod-patch.yaml
    target: {labelSelector: app.kubernetes.io/component}
  - path: service-patch.yaml
    target: {labelSelector: app.kubernetes.io/component=service}
  - target: {kind: Deployment, name: order-entry}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value:
          name: CURBSTONE_OPERATOR_KEY
          valueFrom: {secretKeyRef: {name: curbstone-secrets, key: operator-key}}
