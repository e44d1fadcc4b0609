/** What receivers count besides samples and refusals. Each is the metric `gaugehouse_<name>_total`, by protocol. */
export const TALLIES = {
  connections_refused: 'TCP connections closed at once, because --max-connections were open.',
  datagrams_dropped: 'UDP datagrams dropped because the store could not keep up.',
  string_fields_skipped: 'Influx fields that were not stored because they hold text.',
  integers_rounded: 'Influx integers that were stored as the nearest float.',
  nan_values_skipped: 'Graphite points that were not stored because their value is NaN.',
  lines_dropped_by_rule: 'Lines that a rule of --mapping dropped.',
  statsd_lines: 'StatsD lines received, whatever became of them.',
  events_stored: 'DogStatsD events that were stored on their timeline.',
  events_skipped: 'DogStatsD events that were not stored, because --statsd-events is off or too many were waiting.',
};

export type Tally = keyof typeof TALLIES;
