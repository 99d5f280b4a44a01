# Workers can fill any node. Ranked below ordinary pods, whose priority is 0, they give way to a
# coordinator that restarts and to clients. Otherwise a Pending worker would take the CPU that the
# coordinator has just freed, and keep it while it waits for that coordinator.
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: taquin-worker
value: -1
description: Taquin's workers, which any other pod may pre-empt.
