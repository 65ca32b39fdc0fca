# For every service and the migration. You create the Secret curbstone-secrets; Strimzi creates the other two.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    metadata:
      labels: {app.kubernetes.io/part-of: curbstone}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - name: kafka-ca
          secret: {secretName: curbstone-cluster-ca-cert}
      containers:
        - name: curbstone
          envFrom:
            - configMapRef: {name: curbstone}
          env:
            - name: CURBSTONE_DATABASE_URL
              valueFrom: {secretKeyRef: {name: curbstone-secrets, key: database-url}}
            - name: CURBSTONE_KAFKA_PASSWORD
              valueFrom: {secretKeyRef: {name: curbstone, key: password}}
          volumeMounts:
            - {name: kafka-ca, mountPath: /etc/kafka, readOnly: true}
          # The child that writes a snapshot may come to copy all of its parent's memory, and adds the snapshot to that.
          # So the request is what a service holds, and the limit is at least two and a half times as much.
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
