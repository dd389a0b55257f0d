# The workers write to the stores themselves, so every pod mounts this volume.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: trace-study
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 20Gi }
