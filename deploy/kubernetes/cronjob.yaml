apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: rtatlas
spec:
  # The file system must have symbolic links and locks, and should have hard links.
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 50Gi
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: rtatlas
spec:
  schedule: "0 3 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 21600
  jobTemplate:
    spec:
      activeDeadlineSeconds: 10800
      backoffLimit: 2
      podFailurePolicy:
        rules:
          # Trying again mends neither bad input (2) nor failed regions or feeds (3, which did publish).
          - action: FailJob
            onExitCodes: {containerName: rtatlas, operator: In, values: [2, 3]}
          - action: Ignore
            onPodConditions: [{type: DisruptionTarget, status: "True"}]
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          terminationGracePeriodSeconds: 90
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            # Otherwise every start walks through all the files of every release.
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: rtatlas
              image: rtatlas:0.1.0
              # For the live feeds, write `atlas` in place of `run`.
              args: [run, --out, /data/tree, --log-format, json]
              env:
                - {name: RTATLAS_CACHE, value: /data/cache}
                - {name: NUMBA_CACHE_DIR, value: /data/cache/numba}
              resources:
                requests: {cpu: "2", memory: 3Gi}
                limits: {cpu: "2", memory: 6Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: data, mountPath: /data}
                - {name: scratch, mountPath: /tmp}
          volumes:
            - name: data
              persistentVolumeClaim: {claimName: rtatlas}
            - name: scratch
              emptyDir: {}
