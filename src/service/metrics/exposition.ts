// Names and explains each metric. Only prom-client's watch on the process runs between scrapes.
import { AggregatorRegistry, collectDefaultMetrics, Registry } from 'prom-client';
import { kernelMemoryBytes } from '../../kernel/arena.js';
import { downBidders } from '../../learning/outages/notices.js';
import { isUp } from '../../store/open.js';
import { VERSION } from '../../version.js';
import { OUTCOME_REASONS, type OutcomeTotals } from '../batches.js';
import type { Service } from '../service.js';
import type { MetricSample } from './metrics.js';

/** A metric in prom-client's JSON form. `aggregator` joins the values of several processes. */
export interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly aggregator: 'sum' | 'max' | 'min';
  readonly values: MetricSample[];
}

type Measured = Pick<
  Service,
  'metrics' | 'tables' | 'markets' | 'model' | 'pools' | 'observations' | 'store'
>;

export const METRICS_CONTENT_TYPE = AggregatorRegistry.PROMETHEUS_CONTENT_TYPE;

const processMetrics = new Registry();
collectDefaultMetrics({ register: processMetrics });
// These three are NaN or absurd when two scrapes come within 10 ms. The percentiles of the lag stay.
for (const figure of ['min', 'mean', 'stddev']) {
  processMetrics.removeSingleMetric(`nodejs_eventloop_lag_${figure}_seconds`);
}

/** The Prometheus page for these processes together. */
export function renderMetrics(processes: readonly Family[][]): Promise<string> {
  return AggregatorRegistry.aggregate([...processes]).metrics();
}

/** Several processes' metrics as those of one. */
export function addUp(processes: readonly Family[][]): Family[] {
  const metrics = AggregatorRegistry.aggregate([...processes]).getMetricsAsArray();
  return (metrics as unknown as { get(): Family }[]).map((metric) => metric.get());
}

export async function snapshot(service: Measured): Promise<Family[]> {
  await service.observations.refresh();
  const families = [requests, selections, outcomes, cache, jobs, learning, build].flatMap((part) =>
    part(service),
  );
  return [...families, ...((await processMetrics.getMetricsAsJSON()) as unknown as Family[])];
}

function requests({ metrics }: Measured): Family[] {
  const used = [...metrics.routes.values()].filter(({ byStatus }) => byStatus.some((count) => count > 0));
  const counts = used.flatMap(({ labels, byStatus }) =>
    [...byStatus].flatMap((value, status) => (value > 0 ? [{ labels: { ...labels, status }, value }] : [])),
  );
  return [
    counter('http_requests_total', 'Requests answered.', counts),
    histogram(
      'http_request_duration_seconds',
      'From a request’s headers to its answer being ready.',
      (name) => used.flatMap(({ seconds, labels }) => seconds.samples(name, labels)),
    ),
    counter('errors_total', 'Error answers, by their code.', by('code', metrics.errors)),
  ];
}

function selections({ metrics }: Measured): Family[] {
  return [
    counter('selections_total', 'Selections, by reason.', by('reason', Object.entries(metrics.selections))),
    counter(
      'explorations_total',
      'Selections that gave a slot to learn about a bidder.',
      metrics.explorations,
    ),
    histogram('table_age_seconds', 'How long before each selection its market was written.', (name) =>
      Object.entries(metrics.tableAge).flatMap(([source, ages]) => ages.samples(name, { source })),
    ),
  ];
}

function outcomes({ metrics }: Measured): Family[] {
  const total = (field: keyof OutcomeTotals): MetricSample[] =>
    OUTCOME_REASONS.map((reason, index) => ({ labels: { reason }, value: metrics.outcomes[index][field] }));
  return [
    counter(
      'observed_auctions_total',
      'Auctions reported, by the reason they were run with.',
      total('auctions'),
    ),
    counter('observed_calls_total', 'Bidders invited to those auctions.', total('calls')),
    counter('observed_priced_auctions_total', 'Those auctions that gave their revenue.', total('priced')),
    counter('observed_revenue_total', 'The revenue that they gave.', total('revenue')),
    counter(
      'observed_revenue_squared_total',
      'The sum of its squares, for error bars.',
      total('squaredRevenue'),
    ),
  ];
}

function cache({ tables, markets, model, store }: Measured): Family[] {
  const { hits, misses, loads, failedLoads, evictions } = tables.counts;
  return [
    counter('cache_hits_total', 'Segment lookups answered from memory.', hits),
    counter('cache_misses_total', 'Segment lookups that needed the store.', misses),
    counter('cache_loads_total', 'Reads of the store, for misses and for changed segments.', loads),
    counter('cache_failed_loads_total', 'Those reads that failed.', failedLoads),
    counter('cache_evictions_total', 'Tables dropped to make room.', evictions),
    counter(
      'cache_builds_total',
      'Tables built for a request’s segment and context.',
      markets.requests.counts.builds,
    ),
    gauge('cache_segments', 'Segments in the cache.', tables.size),
    gauge('cache_bytes', 'Memory that the cache holds.', tables.bytes),
    gauge('model_bytes', 'Memory that the model holds.', model.model.bytes),
    gauge(
      'model_up',
      '1 while the store’s model can be read, or there is none.',
      Number(!model.error),
      'min',
    ),
    gauge(
      'bidders_down',
      'Bidders that are in an outage, whole or partial.',
      downBidders(model.model.core.bidders).length,
      'max',
    ),
    gauge('store_up', '1 while the store can be reached and takes writes.', Number(isUp(store)), 'min'),
  ];
}

function jobs({ pools }: Measured): Family[] {
  const each = (field: 'running' | 'queued' | 'refused'): MetricSample[] =>
    Object.entries(pools).map(([pool, counts]) => ({ labels: { pool }, value: counts[field] }));
  return [
    gauge('jobs_running', 'Jobs in worker threads.', each('running')),
    gauge('jobs_queued', 'Jobs waiting for a thread.', each('queued')),
    counter('jobs_refused_total', 'Jobs that found their queue full.', each('refused')),
  ];
}

function learning({ observations: { stats } }: Measured): Family[] {
  return [
    gauge('observation_backlog_bytes', 'Observations stored and not yet fitted.', stats.backlogBytes, 'max'),
    gauge('learned_segments', 'Learned segments in the store.', stats.learnedSegments, 'max'),
    counter('fitted_auctions_total', 'Observed auctions that have been learned from.', stats.fittedAuctions),
    counter(
      'folded_auctions_total',
      'Those learned only into an ancestor: segments were at their limit.',
      stats.foldedAuctions,
    ),
    counter(
      'dropped_auctions_total',
      'Observed auctions that could not be learned from.',
      stats.droppedAuctions,
    ),
    counter(
      'quarantined_auctions_total',
      'Observed auctions that were held for their prices.',
      stats.quarantinedAuctions,
    ),
    gauge('quarantine_auctions', 'Auctions that wait in quarantine.', stats.quarantineAuctions, 'max'),
    gauge('quarantine_bytes', 'What they take in the store.', stats.quarantineBytes, 'max'),
    counter('dropped_chunks_total', 'Stored parts of batches that could not be read.', stats.droppedChunks),
    counter('fit_seconds_total', 'Time spent fitting.', stats.fitSeconds),
    counter(
      'fitter_restarts_total',
      'Times that the fitting thread died and was replaced.',
      stats.fitterRestarts,
    ),
  ];
}

function build(): Family[] {
  return [
    gauge('build_info', 'The running version.', [{ labels: { version: VERSION }, value: 1 }], 'max'),
    gauge('processes', 'Server processes that these metrics add up.', 1),
    gauge('wasm_memory_bytes', 'WebAssembly memory of the event loop’s kernel.', kernelMemoryBytes()),
  ];
}

const PREFIX = 'bidsieve_';

function counter(name: string, help: string, values: number | MetricSample[]): Family {
  return { ...gauge(name, help, values), type: 'counter' };
}

function gauge(
  name: string,
  help: string,
  values: number | MetricSample[],
  aggregator: Family['aggregator'] = 'sum',
): Family {
  const samples = typeof values === 'number' ? [{ labels: {}, value: values }] : values;
  return { name: PREFIX + name, help, type: 'gauge', aggregator, values: samples };
}

function histogram(name: string, help: string, samples: (name: string) => MetricSample[]): Family {
  return { ...gauge(name, help, samples(PREFIX + name)), type: 'histogram' };
}

function by(label: string, counts: Iterable<[string, number]>): MetricSample[] {
  return Array.from(counts, ([name, value]) => ({ labels: { [label]: name }, value }));
}
