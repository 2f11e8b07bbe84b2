# Runs the suite "scale" every night. The pod is the driver, so the job fails when a figure does.
# It needs an image of Spark 4.1 with the gradmatch archive unpacked in /opt/gradmatch, a service
# account that may create pods, and a secret with the two S3 keys. Replace IMAGE and BUCKET.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: gradmatch-scale
spec:
  schedule: "0 2 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0
      activeDeadlineSeconds: 14400
      template:
        spec:
          serviceAccountName: spark
          restartPolicy: Never
          containers:
            - name: driver
              image: IMAGE
              command: [/opt/gradmatch/submit/scheduled-benchmark, scale, "s3a://BUCKET/gradmatch"]
              args:
                - --properties-file
                - /opt/gradmatch/conf/kubernetes.conf
                - --conf
                - spark.kubernetes.container.image=IMAGE
                - --conf
                - spark.kubernetes.namespace=$(POD_NAMESPACE)
                - --conf
                - spark.kubernetes.driver.pod.name=$(POD_NAME)
                - --conf
                - spark.driver.host=$(POD_IP)
              env:
                - {name: SPARK_HOME, value: /opt/spark}
                - {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
                - {name: POD_NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
                - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
              envFrom:
                - secretRef: {name: gradmatch-s3}
              resources:
                requests: {cpu: "1", memory: 2Gi}
