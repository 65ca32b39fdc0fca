apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: services
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/part-of: curbstone}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 8000}]
  egress:
    - to:
        - podSelector:
            matchLabels: {strimzi.io/cluster: curbstone}
      ports: [{port: 9093}]
    # DNS, PostgreSQL and the trace collector. Add your venues' addresses for routing.
    - ports: [{port: 53, protocol: UDP}, {port: 53}, {port: 5432}, {port: 4318}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: clients
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: order-entry}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8000}, {port: 9878}]
