# Three daemons on one PostgreSQL ledger. This file has not been run.
#
# The image is one that starts from the Containerfile's and copies your project to /project. The secret `reportd` holds
# REPORTD_STATE (a postgres:// URL), REPORTD_HTTP__TOKEN, and every ${VAR} of the project.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: reportd
spec:
  replicas: 3
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app: reportd }
  template:
    metadata:
      labels: { app: reportd }
    spec:
      # At least 10 seconds above `daemon.grace`.
      terminationGracePeriodSeconds: 45
      # The service's own REPORTD_… variables are of no use here.
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, fsGroup: 10001 }
      containers:
        - name: reportd
          image: registry.example.com/reports:1
          args: [serve, --log-format, json]
          env:
            - { name: REPORTD_HTTP__LISTEN, value: "0.0.0.0:8080" }
          envFrom:
            - secretRef: { name: reportd }
          ports:
            - { name: http, containerPort: 8080 }
          # The port opens once the ledger is reached and migrated.
          startupProbe:
            tcpSocket: { port: http }
            periodSeconds: 2
            failureThreshold: 300
          # /healthz fails while the ledger does not answer. A restart would not mend that, so it is no liveness probe.
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          livenessProbe:
            tcpSocket: { port: http }
            periodSeconds: 20
          securityContext: { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false }
          volumeMounts:
            - { name: work, mountPath: /project/state }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: work, emptyDir: {} }
        - { name: scratch, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: reportd
spec:
  selector: { app: reportd }
  ports:
    - { name: http, port: 80, targetPort: http }
