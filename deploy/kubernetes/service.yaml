# Reach it with: kubectl port-forward service/trace-study-service 8765
apiVersion: apps/v1
kind: Deployment
metadata:
  name: trace-study-service
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: trace-study, role: service }
  template:
    metadata:
      labels: { app: trace-study, role: service }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000, fsGroupChangePolicy: OnRootMismatch }
      containers:
        - name: service
          image: trace-study:0.2.0
          command:
            - study
            - serve
            - --host=0.0.0.0
            - --port=8765
            - --root=/data/studies
            - --token-file=/run/secrets/token
            - --scheduler=tls://trace-study-scheduler:8786
            - --tls-ca-file=/run/secrets/ca.pem
            - --tls-cert=/run/secrets/cert.pem
            - --tls-key=/run/secrets/key.pem
          env:
            - { name: DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION, value: "true" }
          ports:
            - containerPort: 8765
          resources:
            requests: { cpu: 250m, memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /run/secrets, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - { name: secrets, secret: { secretName: trace-study } }
        - { name: data, persistentVolumeClaim: { claimName: trace-study } }
---
apiVersion: v1
kind: Service
metadata:
  name: trace-study-service
spec:
  selector: { app: trace-study, role: service }
  ports:
    - port: 8765
