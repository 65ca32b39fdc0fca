apiVersion: batch/v1
kind: Job
metadata:
  name: migrate
  labels: {app.kubernetes.io/component: migration}
spec:
  backoffLimit: 20
  # A Job cannot be changed, so a finished one makes way for the next release's.
  ttlSecondsAfterFinished: 300
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - name: curbstone
          image: curbstone
          args: [migrate]
