apiVersion: apps/v1
kind: Deployment
metadata:
  name: trace-study-worker
spec:
  replicas: 4
  selector:
    matchLabels: { app: trace-study, role: worker }
  template:
    metadata:
      labels: { app: trace-study, role: worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000, fsGroupChangePolicy: OnRootMismatch }
      containers:
        - name: worker
          image: trace-study:0.2.0
          command:
            - dask
            - worker
            - tls://trace-study-scheduler:8786
            - --nthreads=1
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
            - --tls-ca-file=/run/secrets/ca.pem
            - --tls-cert=/run/secrets/cert.pem
            - --tls-key=/run/secrets/key.pem
          env:
            - { name: DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION, value: "true" }
          resources:
            requests: { cpu: "1", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /run/secrets, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - { name: secrets, secret: { secretName: trace-study } }
        - { name: data, persistentVolumeClaim: { claimName: trace-study } }
