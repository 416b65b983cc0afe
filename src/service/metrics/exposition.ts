// Names and explains each metric. All of this runs when Prometheus asks, and none of it on an auction.
import { AggregatorRegistry } from 'prom-client';
import { kernelMemoryBytes } from '../../kernel/index.js';
import { VERSION } from '../../version.js';
import type { Sample } from '../histogram.js';
import { OUTCOME_REASONS, type Outcome } from './outcomes.js';
import type { Service } from '../service.js';

/** A metric in prom-client's JSON form. `aggregator` joins the values of several processes. */
export interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly aggregator: 'sum' | 'max' | 'min';
  readonly values: Sample[];
}

type Measured = Pick<Service, 'metrics' | 'tables' | 'workers' | 'observations' | 'store'>;

export const METRICS_CONTENT_TYPE = AggregatorRegistry.PROMETHEUS_CONTENT_TYPE;

/** The Prometheus page for these processes together. */
export function renderMetrics(processes: readonly Family[][]): Promise<string> {
  return AggregatorRegistry.aggregate([...processes]).metrics();
}

/** Several processes' metrics as those of one. */
export function addUp(processes: readonly Family[][]): Family[] {
  const metrics = AggregatorRegistry.aggregate([...processes]).getMetricsAsArray();
  return (metrics as unknown as { get(): Family }[]).map((metric) => metric.get());
}

export function snapshot(service: Measured): Family[] {
  const families = [requests, selections, outcomes, cache, pools, learning].flatMap((part) => part(service));
  return [...families, ...processFamilies()];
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
  const total = (field: keyof Outcome): Sample[] =>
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

function cache({ tables, store }: Measured): Family[] {
  const { hits, misses, loads, failedLoads, evictions } = tables.counts;
  return [
    counter('cache_hits_total', 'Segment lookups answered from memory.', hits),
    counter('cache_misses_total', 'Segment lookups that needed the store.', misses),
    counter('cache_loads_total', 'Reads of the store, for misses and for changed segments.', loads),
    counter('cache_failed_loads_total', 'Those reads that failed.', failedLoads),
    counter('cache_evictions_total', 'Tables dropped to make room.', evictions),
    gauge('cache_segments', 'Tables in the cache.', tables.size),
    gauge('cache_bytes', 'Memory that the cache holds.', tables.bytes),
    gauge('store_up', '1 while the store can be reached.', Number(store.segments.available), 'min'),
  ];
}

function pools({ workers }: Measured): Family[] {
  const each = (field: 'running' | 'queued' | 'refused'): Sample[] =>
    Object.entries(workers.pools).map(([pool, counts]) => ({ labels: { pool }, value: counts[field] }));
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
      'Those that taught only an ancestor: segments were at their limit.',
      stats.foldedAuctions,
    ),
    counter(
      'dropped_auctions_total',
      'Observed auctions that could not be learned from.',
      stats.droppedAuctions,
    ),
    counter('dropped_chunks_total', 'Stored parts of batches that could not be read.', stats.droppedChunks),
    counter('fit_seconds_total', 'Time spent fitting.', stats.fitSeconds),
    counter(
      'fitter_restarts_total',
      'Times that the fitting thread died and was replaced.',
      stats.fitterRestarts,
    ),
  ];
}

function processFamilies(): Family[] {
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed, external } = process.memoryUsage();
  // These keep the names that dashboards for Node.js look for.
  const standard = (family: Family): Family => ({ ...family, name: family.name.slice(PREFIX.length) });
  return [
    gauge('build_info', 'The running version.', [{ labels: { version: VERSION }, value: 1 }], 'max'),
    gauge('processes', 'Server processes that these metrics add up.', 1),
    gauge('wasm_memory_bytes', 'WebAssembly memory of the event loop’s kernel.', kernelMemoryBytes()),
    standard(counter('process_cpu_seconds_total', 'Processor time of all threads.', (user + system) / 1e6)),
    standard(gauge('process_resident_memory_bytes', 'Resident memory.', rss)),
    standard(gauge('nodejs_heap_size_used_bytes', 'The event loop’s JavaScript heap.', heapUsed)),
    standard(gauge('nodejs_external_memory_bytes', 'The event loop’s buffers and typed arrays.', external)),
  ];
}

const PREFIX = 'bidsieve_';

function counter(name: string, help: string, values: number | Sample[]): Family {
  return { ...gauge(name, help, values), type: 'counter' };
}

function gauge(
  name: string,
  help: string,
  values: number | Sample[],
  aggregator: Family['aggregator'] = 'sum',
): Family {
  const samples = typeof values === 'number' ? [{ labels: {}, value: values }] : values;
  return { name: PREFIX + name, help, type: 'gauge', aggregator, values: samples };
}

function histogram(name: string, help: string, samples: (name: string) => Sample[]): Family {
  return { ...gauge(name, help, samples(PREFIX + name)), type: 'histogram' };
}

function by(label: string, counts: Iterable<[string, number]>): Sample[] {
  return Array.from(counts, ([name, value]) => ({ labels: { [label]: name }, value }));
}
