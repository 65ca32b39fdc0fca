apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: curbstone
resources: [../../base]
replicas:
  - {name: order-entry, count: 3}
  - {name: matching, count: 4}
configMapGenerator:
  - name: curbstone
    behavior: merge
    literals: [CURBSTONE_SIMULATE_UNKNOWN_VENUES=false]
patches:
  - target: {kind: Deployment}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/resources/requests, value: {cpu: "1", memory: 2Gi}}
      - {op: replace, path: /spec/template/spec/containers/0/resources/limits, value: {memory: 5Gi}}
