apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  replicas: 2
  # Two releases must never run side by side. docs/deployment.md has the steps of an upgrade.
  strategy: {type: Recreate}
  template:
    metadata:
      labels: {app.kubernetes.io/component: service}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      # Time to answer the last requests and save a snapshot.
      terminationGracePeriodSeconds: 60
      # A service's instances go to different nodes where they can, so that one node's loss leaves a standby.
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: service}
          matchLabelKeys: [app.kubernetes.io/name]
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
