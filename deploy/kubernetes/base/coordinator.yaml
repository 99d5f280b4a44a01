apiVersion: v1
kind: Service
metadata:
  name: taquin-coordinator
  labels: &labels
    app.kubernetes.io/name: taquin
    app.kubernetes.io/component: coordinator
spec:
  selector: *labels
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: ops, port: 9090, targetPort: ops}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: taquin-coordinator
  labels: &labels
    app.kubernetes.io/name: taquin
    app.kubernetes.io/component: coordinator
spec:
  # Never more: a second coordinator would be a second cluster behind the same Service.
  replicas: 1
  serviceName: taquin-coordinator
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: taquin
          args:
            - coordinator
            - --listen=0.0.0.0:50051
            - --ops-listen=0.0.0.0:9090
            - --data-dir=/var/lib/taquin
            - --client-token-file=/etc/taquin/tokens/client
            - --worker-token-file=/etc/taquin/tokens/worker
            - --log-format=json
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: ops, containerPort: 9090}
          startupProbe:
            httpGet: {path: /livez, port: ops}
            periodSeconds: 1
            failureThreshold: 300
          livenessProbe:
            httpGet: {path: /livez, port: ops}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: ops}
            periodSeconds: 2
            timeoutSeconds: 10
          resources:
            requests: {cpu: "1", memory: 512Mi}
            # Every default limit may be reached at once: workers, readers and large requests.
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/taquin}
            - {name: tokens, mountPath: /etc/taquin/tokens, readOnly: true}
      volumes:
        - name: tokens
          secret:
            secretName: taquin-tokens
            items:
              - {key: client, path: client}
              - {key: worker, path: worker}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
