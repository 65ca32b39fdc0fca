# Each rule fires on the first series, and stays quiet on the second.
rule_files: [rules.yml]
tests:
  - interval: 1m
    input_series:
    - {series: 'up{job="matching"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: ServiceDown
      exp_alerts:
      - exp_labels: {severity: page, job: matching}
        exp_annotations: {summary: A service does not answer Prometheus, runbook: docs/monitoring.md#servicedown}
  - interval: 1m
    input_series:
    - {series: 'up{job="matching"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: ServiceDown
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'up{job="order-entry"}', values: 1x10}
    - {series: 'up{job="matching"}', values: 1x10}
    - {series: 'up{job="routing"}', values: 1x10}
    - {series: 'up{job="auction"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: ServiceMissing
      exp_alerts:
      - exp_labels: {severity: page, job: surveillance}
        exp_annotations: {summary: A service has no instance, runbook: docs/monitoring.md#servicemissing}
  - interval: 1m
    input_series:
    - {series: 'up{job="order-entry"}', values: 1x10}
    - {series: 'up{job="matching"}', values: 1x10}
    - {series: 'up{job="routing"}', values: 1x10}
    - {series: 'up{job="auction"}', values: 1x10}
    - {series: 'up{job="surveillance"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: ServiceMissing
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_ready{job="matching"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: NotReady
      exp_alerts:
      - exp_labels: {severity: page, job: matching}
        exp_annotations: {summary: A service cannot do its work, runbook: docs/monitoring.md#notready}
  - interval: 1m
    input_series:
    - {series: 'curbstone_ready{job="matching"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: NotReady
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_requests_total{status="503"}', values: 0+60x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: AnswersUnavailable
      exp_alerts:
      - exp_labels: {severity: page}
        exp_annotations: {summary: Clients are getting 503, runbook: docs/monitoring.md#answersunavailable}
  - interval: 1m
    input_series:
    - {series: 'curbstone_requests_total{status="503"}', values: 5x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: AnswersUnavailable
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: curbstone_command_backlog, values: 20000x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: MatchingBehind
      exp_alerts:
      - exp_labels: {severity: page}
        exp_annotations: {summary: Commands wait for matching, runbook: docs/monitoring.md#matchingbehind}
  - interval: 1m
    input_series:
    - {series: curbstone_command_backlog, values: 50x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: MatchingBehind
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_consumer_lag_batches{consumer="surveillance"}', values: 5000x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: ConsumerBehind
      exp_alerts:
      - exp_labels: {severity: ticket, consumer: surveillance}
        exp_annotations: {summary: A consumer is behind matching, runbook: docs/monitoring.md#consumerbehind}
  - interval: 1m
    input_series:
    - {series: 'curbstone_consumer_lag_batches{consumer="surveillance"}', values: 3x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: ConsumerBehind
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: curbstone_takeovers_total, values: 0+30x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: RepeatedTakeovers
      exp_alerts:
      - exp_labels: {severity: ticket}
        exp_annotations: {summary: Matching keeps claiming its logs again, runbook: docs/monitoring.md#repeatedtakeovers}
  - interval: 1m
    input_series:
    - {series: curbstone_takeovers_total, values: 4x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: RepeatedTakeovers
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: curbstone_dead_letters_total, values: 0+1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: DeadLetters
      exp_alerts:
      - exp_labels: {severity: ticket}
        exp_annotations: {summary: Records were set aside, runbook: docs/monitoring.md#deadletters}
  - interval: 1m
    input_series:
    - {series: curbstone_dead_letters_total, values: 2x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: DeadLetters
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_routing{what="self_help_venues"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: SelfHelp
      exp_alerts:
      - exp_labels: {severity: page}
        exp_annotations: {summary: A venue is under self-help, runbook: docs/monitoring.md#selfhelp}
  - interval: 1m
    input_series:
    - {series: 'curbstone_routing{what="self_help_venues"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: SelfHelp
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_matched_total{what="abandoned_auctions"}', values: 0+1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: AuctionAbandoned
      exp_alerts:
      - exp_labels: {severity: page}
        exp_annotations: {summary: 'An auction got no price, and its symbol is halted', runbook: docs/monitoring.md#auctionabandoned}
  - interval: 1m
    input_series:
    - {series: 'curbstone_matched_total{what="abandoned_auctions"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: AuctionAbandoned
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_dmms{standing="dmm_pricing"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: DmmInBreach
      exp_alerts:
      - exp_labels: {severity: ticket}
        exp_annotations: {summary: A DMM is not meeting its quoting obligation, runbook: docs/monitoring.md#dmminbreach}
  - interval: 1m
    input_series:
    - {series: 'curbstone_dmms{standing="dmm_pricing"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: DmmInBreach
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_skipped_events_total{consumer="surveillance"}', values: 0+1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: EventsSkipped
      exp_alerts:
      - exp_labels: {severity: page, consumer: surveillance}
        exp_annotations: {summary: A consumer could not take an event, runbook: docs/monitoring.md#eventsskipped}
  - interval: 1m
    input_series:
    - {series: 'curbstone_skipped_events_total{consumer="surveillance"}', values: 3x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: EventsSkipped
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_topics_misconfigured{kind="thin"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: TopicMisconfigured
      exp_alerts:
      - exp_labels: {severity: ticket, kind: thin}
        exp_annotations: {summary: A topic's replicas or retention differ from the settings, runbook: docs/monitoring.md#topicmisconfigured}
  - interval: 1m
    input_series:
    - {series: 'curbstone_topics_misconfigured{kind="thin"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: TopicMisconfigured
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_topic_lost{topic="events"}', values: 1x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: TopicLost
      exp_alerts:
      - exp_labels: {severity: page, topic: events}
        exp_annotations: {summary: A topic was lost or made again, runbook: docs/monitoring.md#topiclost}
  - interval: 1m
    input_series:
    - {series: 'curbstone_topic_lost{topic="events"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: TopicLost
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_clock_jump_seconds{job="matching"}', values: 86400x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: ClockJumped
      exp_alerts:
      - exp_labels: {severity: page, job: matching}
        exp_annotations: {summary: A host's clock has jumped forward, runbook: docs/monitoring.md#clockjumped}
  - interval: 1m
    input_series:
    - {series: 'curbstone_clock_jump_seconds{job="matching"}', values: '0x10'}
    alert_rule_test:
    - eval_time: 8m
      alertname: ClockJumped
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_time_ahead_seconds{partition="0"}', values: 600-60x9}
    alert_rule_test:
    - eval_time: 8m
      alertname: ExchangeTimeAhead
      exp_alerts:
      - exp_labels: {severity: page}
        exp_annotations: {summary: Exchange time stands still ahead of the clock, runbook: docs/monitoring.md#exchangetimeahead}
  - interval: 1m
    input_series:
    - {series: 'curbstone_time_ahead_seconds{partition="0"}', values: 2x10}
    alert_rule_test:
    - eval_time: 8m
      alertname: ExchangeTimeAhead
      exp_alerts: []
  - interval: 1m
    input_series:
    - {series: 'curbstone_store_damage_total{job="order-entry"}', values: 0x5 1x5}
    - {series: 'curbstone_throttled_total{member="ACME",limit="commands_waiting_max"}', values: 0+60x10}
    - {series: 'curbstone_throttled_total{member="BATCHES",limit="fair_share"}', values: 0+60x10}
    alert_rule_test:
    - {eval_time: 4m, alertname: StoreDamaged, exp_alerts: []}
    - {eval_time: 4m, alertname: MemberThrottled, exp_alerts: []}
    - eval_time: 8m
      alertname: StoreDamaged
      exp_alerts:
      - exp_labels: {severity: page}
        exp_annotations: {summary: A read met a damaged part of the store, runbook: docs/monitoring.md#storedamaged}
    - eval_time: 8m
      alertname: MemberThrottled
      exp_alerts:
      - exp_labels: {severity: ticket, member: ACME, limit: commands_waiting_max}
        exp_annotations: {summary: A caller keeps meeting one of its limits, runbook: docs/monitoring.md#memberthrottled}
