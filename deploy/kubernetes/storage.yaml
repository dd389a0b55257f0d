# The workers write to the stores themselves, so every pod mounts this volume.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: trace-study
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 20Gi }
---
# Most drivers ignore fsGroup on a ReadWriteMany volume, which then belongs to root. This gives its
# top folder to the pods' user, unless anyone may write there. Pods that start sooner try again.
# It is a job of its own so that the rest still starts in a namespace that forbids root.
apiVersion: batch/v1
kind: Job
metadata:
  name: trace-study-volume
spec:
  backoffLimit: 2
  template:
    metadata:
      labels: { app: trace-study, role: volume }
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsUser: 0 }
      containers:
        - name: volume
          image: trace-study:0.2.0
          workingDir: /
          command: [find, /data, -maxdepth, "0", "!", -perm, -o=w, -exec, chown, "1000", "{}", +]
          resources:
            requests: { cpu: 10m, memory: 16Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL], add: [CHOWN] }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - { name: data, persistentVolumeClaim: { claimName: trace-study } }
