apiVersion: apps/v1
kind: Deployment
metadata:
  name: taquin-worker
spec:
  template:
    spec:
      tolerations:
        - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
      containers:
        - name: worker
          env:
            - {name: TAQUIN_GPU, value: "true"}
          # The memory holds the 5x5 library, and the driver's own.
          resources:
            requests: {memory: 4Gi}
            limits: {memory: 4Gi, nvidia.com/gpu: 1}
