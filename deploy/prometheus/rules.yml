groups:
- name: curbstone
  rules:
  - alert: ServiceDown
    expr: up == 0
    for: 1m
    labels:
      severity: page
    annotations:
      summary: A service does not answer Prometheus
      runbook: docs/monitoring.md#servicedown
  - alert: ServiceMissing
    # An instance that has been removed leaves discovery, and so is never seen to be down.
    expr: >-
      absent(up{job="order-entry"}) or absent(up{job="matching"}) or absent(up{job="routing"})
      or absent(up{job="auction"}) or absent(up{job="surveillance"})
    for: 1m
    labels:
      severity: page
    annotations:
      summary: A service has no instance
      runbook: docs/monitoring.md#servicemissing
  - alert: NotReady
    expr: curbstone_ready == 0
    for: 1m
    labels:
      severity: page
    annotations:
      summary: A service cannot do its work
      runbook: docs/monitoring.md#notready
  - alert: AnswersUnavailable
    expr: sum(rate(curbstone_requests_total{status="503"}[2m])) > 0.1
    for: 1m
    labels:
      severity: page
    annotations:
      summary: Clients are getting 503
      runbook: docs/monitoring.md#answersunavailable
  - alert: MatchingBehind
    expr: max(curbstone_command_backlog) > 10000
    for: 1m
    labels:
      severity: page
    annotations:
      summary: Commands wait for matching
      runbook: docs/monitoring.md#matchingbehind
  - alert: ConsumerBehind
    expr: max by (consumer) (curbstone_consumer_lag_batches) > 1000
    for: 2m
    labels:
      severity: ticket
    annotations:
      summary: A consumer is behind matching
      runbook: docs/monitoring.md#consumerbehind
  - alert: RepeatedTakeovers
    expr: sum(increase(curbstone_takeovers_total[5m])) > 20
    for: 1m
    labels:
      severity: ticket
    annotations:
      summary: Matching keeps claiming its logs again
      runbook: docs/monitoring.md#repeatedtakeovers
  - alert: DeadLetters
    expr: sum(increase(curbstone_dead_letters_total[5m])) > 0
    for: 0m
    labels:
      severity: ticket
    annotations:
      summary: Records were set aside
      runbook: docs/monitoring.md#deadletters
  - alert: SelfHelp
    expr: max(curbstone_routing{what="self_help_venues"}) > 0
    for: 0m
    labels:
      severity: page
    annotations:
      summary: A venue is under self-help
      runbook: docs/monitoring.md#selfhelp
  - alert: AuctionAbandoned
    expr: sum(increase(curbstone_matched_total{what="abandoned_auctions"}[5m])) > 0
    for: 0m
    labels:
      severity: page
    annotations:
      summary: An auction got no price, and its symbol is halted
      runbook: docs/monitoring.md#auctionabandoned
  - alert: DmmInBreach
    expr: sum(curbstone_dmms{standing=~"dmm_.*"}) > 0
    for: 3m
    labels:
      severity: ticket
    annotations:
      summary: A DMM is not meeting its quoting obligation
      runbook: docs/monitoring.md#dmminbreach
  - alert: EventsSkipped
    expr: sum by (consumer) (increase(curbstone_skipped_events_total[5m])) > 0
    for: 0m
    labels:
      severity: page
    annotations:
      summary: A consumer could not take an event
      runbook: docs/monitoring.md#eventsskipped
  - alert: TopicMisconfigured
    expr: max by (kind) (curbstone_topics_misconfigured) > 0
    for: 2m
    labels:
      severity: ticket
    annotations:
      summary: A topic's replicas or retention differ from the settings
      runbook: docs/monitoring.md#topicmisconfigured
  - alert: TopicLost
    expr: max by (topic) (curbstone_topic_lost) > 0
    for: 0m
    labels:
      severity: page
    annotations:
      summary: A topic was lost or made again
      runbook: docs/monitoring.md#topiclost
  - alert: ClockJumped
    expr: curbstone_clock_jump_seconds > 0
    for: 0m
    labels:
      severity: page
    annotations:
      summary: A host's clock has jumped forward
      runbook: docs/monitoring.md#clockjumped
  - alert: ExchangeTimeAhead
    expr: max(curbstone_time_ahead_seconds) > 5
    for: 1m
    labels:
      severity: page
    annotations:
      summary: Exchange time stands still ahead of the clock
      runbook: docs/monitoring.md#exchangetimeahead
  - alert: StoreDamaged
    expr: sum(increase(curbstone_store_damage_total[15m])) > 0
    for: 0m
    labels:
      severity: page
    annotations:
      summary: A read met a damaged part of the store
      runbook: docs/monitoring.md#storedamaged
  - alert: MemberThrottled
    expr: sum by (member, limit) (rate(curbstone_throttled_total{limit!="fair_share"}[2m])) > 0
    for: 5m
    labels:
      severity: ticket
    annotations:
      summary: A caller keeps meeting one of its limits
      runbook: docs/monitoring.md#memberthrottled
