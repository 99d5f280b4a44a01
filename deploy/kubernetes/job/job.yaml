# Submits ten million random boards, and logs the batch's id.
#
# Kubernetes refuses to change a Job's template, so apply it with `kubectl apply --force -k`. That
# replaces a Job that has changed, and leaves alone one that has not.
apiVersion: batch/v1
kind: Job
metadata:
  name: taquin-example
  labels:
    app.kubernetes.io/name: taquin
    app.kubernetes.io/component: client
spec:
  template:
    metadata:
      labels:
        app.kubernetes.io/name: taquin
        app.kubernetes.io/component: client
        taquin-client: "true"
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: client
          image: taquin
          args:
            - submit
            - --token-file=/etc/taquin/tokens/client
            - --connect-timeout=5m
            - --random=10000000
            - --seed=1
            - --label=example
            # One batch a Job: a pod that runs again gets the same one, and a new Job gets its own.
            - --request-id=$(JOB_UID)
          env:
            - name: JOB_UID
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['batch.kubernetes.io/controller-uid']
            - name: TAQUIN_SERVER
              value: http://taquin-coordinator:50051
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 128Mi}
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
              - {key: client, path: client}
