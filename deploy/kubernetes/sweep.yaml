# One sweep, from the ConfigMap trace-study-spec. If its pod fails, a new one resumes it.
apiVersion: batch/v1
kind: Job
metadata:
  name: trace-study-sweep
spec:
  backoffLimit: 6
  template:
    metadata:
      labels: { app: trace-study, role: sweep }
    spec:
      restartPolicy: Never  # OnFailure would delete the pod, and its log, after the last retry
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000, fsGroupChangePolicy: OnRootMismatch }
      containers:
        - name: sweep
          image: trace-study:0.2.0
          command:
            - study
            - run
            - /specs/sweep.toml
            - --output=/data/sweep.zarr
            - --scheduler=tls://trace-study-scheduler:8786
            - --tls-ca-file=/run/secrets/ca.pem
            - --tls-cert=/run/secrets/cert.pem
            - --tls-key=/run/secrets/key.pem
          env:
            - { name: DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION, value: "true" }
          resources:
            requests: { cpu: 250m, memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /run/secrets, readOnly: true }
            - { name: data, mountPath: /data }
            - { name: spec, mountPath: /specs, readOnly: true }
      volumes:
        - { name: secrets, secret: { secretName: trace-study } }
        - { name: data, persistentVolumeClaim: { claimName: trace-study } }
        - { name: spec, configMap: { name: trace-study-spec } }
