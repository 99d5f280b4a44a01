apiVersion: apps/v1
kind: Deployment
metadata:
  name: taquin-worker
  labels: &labels
    app.kubernetes.io/name: taquin
    app.kubernetes.io/component: worker
spec:
  # No `replicas`, so that an apply does not undo `kubectl scale` or an autoscaler.
  selector:
    matchLabels: *labels
  # Old pods make room for new ones without waiting for any to be Ready. On a full cluster that wait
  # would never end: a new pod has no room, and no worker is Ready while the coordinator is down.
  strategy:
    rollingUpdate: {maxSurge: 0, maxUnavailable: 100%}
  template:
    metadata:
      labels: *labels
    spec:
      priorityClassName: taquin-worker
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
        - name: worker
          image: taquin
          args:
            - worker
            - --ops-listen=0.0.0.0:9090
            - --token-file=/etc/taquin/tokens/worker
            - --log-format=json
          env:
            - name: TAQUIN_COORDINATOR
              value: http://taquin-coordinator:50051
            # A process cannot see its CPU request, and without a limit would count the node's CPUs.
            - name: TAQUIN_THREADS
              valueFrom:
                resourceFieldRef: {resource: requests.cpu}
            - name: TAQUIN_MEMORY
              valueFrom:
                resourceFieldRef: {resource: limits.memory}
          ports:
            - {name: ops, containerPort: 9090}
          livenessProbe:
            httpGet: {path: /livez, port: ops}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: ops}
            periodSeconds: 2
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tokens, mountPath: /etc/taquin/tokens, readOnly: true}
      volumes:
        - name: tokens
          secret:
            secretName: taquin-tokens
            items:
              - {key: worker, path: worker}
