# Deploys a campaign to a Prefect work pool. docs/deployment.md walks through it.
#
#   prefect work-pool create keelstat --type process
#   KEELSTAT_CAMPAIGN=/data/campaign.toml KEELSTAT_OUT=/data/results \
#       prefect deploy --all --prefect-file deployments/prefect.yaml
#   prefect worker start --pool keelstat
name: keelstat

# Each campaign gets a deployment of its own, such as hourly-campaign-3f2a1c.
build:
  - keelstat.flows.scheduled.name_deployment:
      id: naming
      campaign_file: "{{ $KEELSTAT_CAMPAIGN }}"
      out: "{{ $KEELSTAT_OUT }}"

# The worker's environment has keelstat installed, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

deployments:
  - name: "{{ naming.name }}"
    entrypoint: keelstat.flows.scheduled.update_campaign
    parameters:
      campaign_file: "{{ $KEELSTAT_CAMPAIGN }}"
      out: "{{ $KEELSTAT_OUT }}"
    schedules:
      - cron: "0 * * * *"
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: keelstat
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_SERVER_ANALYTICS_ENABLED: "false"
