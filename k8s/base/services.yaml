# What all five have in common is in service-patch.yaml and pod-patch.yaml.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: order-entry
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: order-entry}
  template:
    metadata:
      labels: {app.kubernetes.io/name: order-entry}
    spec:
      containers:
        - name: curbstone
          image: curbstone
          args: [service, order-entry, --fix-port, "9878"]
          ports:
            - {name: fix, containerPort: 9878}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: order-entry
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: order-entry}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: matching
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: matching}
  template:
    metadata:
      labels: {app.kubernetes.io/name: matching}
    spec:
      containers:
        - name: curbstone
          image: curbstone
          args: [service, matching]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: matching
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: matching}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: routing
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: routing}
  template:
    metadata:
      labels: {app.kubernetes.io/name: routing}
    spec:
      containers:
        - name: curbstone
          image: curbstone
          args: [service, routing]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: routing
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: routing}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: auction
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: auction}
  template:
    metadata:
      labels: {app.kubernetes.io/name: auction}
    spec:
      containers:
        - name: curbstone
          image: curbstone
          args: [service, auction]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: auction
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: auction}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: surveillance
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: surveillance}
  template:
    metadata:
      labels: {app.kubernetes.io/name: surveillance}
    spec:
      containers:
        - name: curbstone
          image: curbstone
          args: [service, surveillance]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: surveillance
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: surveillance}
---
apiVersion: v1
kind: Service
metadata:
  name: order-entry
spec:
  selector: {app.kubernetes.io/name: order-entry}
  ports:
    - {name: http, port: 80, targetPort: http}
    - {name: fix, port: 9878, targetPort: fix}
