# The scheduler takes only workers and clients that hold the certificate.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: trace-study-scheduler
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: trace-study, role: scheduler }
  template:
    metadata:
      labels: { app: trace-study, role: scheduler }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000 }
      containers:
        - name: scheduler
          image: trace-study:0.2.0
          command:
            - dask
            - scheduler
            - --protocol=tls
            - --host=0.0.0.0
            - --port=8786
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
            - --tls-ca-file=/run/secrets/ca.pem
            - --tls-cert=/run/secrets/cert.pem
            - --tls-key=/run/secrets/key.pem
          env:
            - { name: DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION, value: "true" }
          ports:
            - containerPort: 8786
          resources:
            requests: { cpu: 250m, memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /run/secrets, readOnly: true }
      volumes:
        - { name: secrets, secret: { secretName: trace-study } }
---
apiVersion: v1
kind: Service
metadata:
  name: trace-study-scheduler
spec:
  selector: { app: trace-study, role: scheduler }
  ports:
    - port: 8786
