apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    metadata:
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      # Time to answer the last requests and save a snapshot.
      terminationGracePeriodSeconds: 60
      containers:
        - name: curbstone
          ports:
            - {name: http, containerPort: 8000}
          lifecycle:
            # The Service stops sending traffic a moment after the pod is told to stop.
            preStop: {exec: {command: [sleep, "3"]}}
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: http}, periodSeconds: 2, timeoutSeconds: 2}
