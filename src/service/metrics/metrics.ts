import type { SegmentSummary } from '../../store/segments/segment-records.js';
import { totalOutcomes, type OutcomeTotals } from '../batches.js';
import type { Reason } from '../schema.js';

// prettier-ignore
const DURATION_BOUNDS = [
  0.00001, 0.000025, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10,
];
const AGE_BOUNDS = [1, 2, 10, 60, 600, 3_600, 86_400, 604_800];
const HIGHEST_STATUS = 599;

/** One line of a Prometheus page, in prom-client's JSON form. */
export interface MetricSample {
  readonly labels: Readonly<Record<string, string | number>>;
  readonly value: number;
  readonly metricName?: string;
}

/** A histogram in a typed array. An observation takes 20 ns; prom-client's hashes its labels, and takes 750 ns. */
export class BucketCounts {
  readonly #bounds: Float64Array;
  readonly #counts: Float64Array;
  #sum = 0;

  constructor(bounds: readonly number[]) {
    this.#bounds = Float64Array.from([...bounds, Infinity]);
    this.#counts = new Float64Array(this.#bounds.length);
  }

  observe(value: number): void {
    let bucket = 0;
    while (value > this.#bounds[bucket]) bucket++;
    this.#counts[bucket]++;
    this.#sum += value;
  }

  samples(name: string, labels: MetricSample['labels']): MetricSample[] {
    let count = 0;
    const buckets = Array.from(this.#bounds, (bound, bucket) => ({
      metricName: `${name}_bucket`,
      labels: { ...labels, le: bound === Infinity ? '+Inf' : bound },
      value: (count += this.#counts[bucket]),
    }));
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: this.#sum },
      { metricName: `${name}_count`, labels, value: count },
    ];
  }
}

/** The requests of one method and route. */
export class RouteMeter {
  readonly labels: { readonly method: string; readonly route: string };
  readonly byStatus = new Float64Array(HIGHEST_STATUS + 1);
  readonly seconds = new BucketCounts(DURATION_BOUNDS);

  constructor(method: string, route: string) {
    this.labels = { method, route };
  }

  count(status: number, seconds: number): void {
    this.byStatus[status]++;
    this.seconds.observe(seconds);
  }
}

/** What a process has counted, in plain numbers. `exposition.ts` names them for Prometheus. */
export class Metrics {
  readonly routes = new Map<string, RouteMeter>();
  readonly selections: Record<Reason, number> = { optimized: 0, 'no-data': 0, holdout: 0 };
  readonly tableAge = { stored: new BucketCounts(AGE_BOUNDS), learned: new BucketCounts(AGE_BOUNDS) };
  readonly outcomes = totalOutcomes([]);
  /** By error code. The codes are ours, so there are few. */
  readonly errors = new Map<string, number>();
  explorations = 0;

  /** Looked up once for each route, when it is registered. */
  route(method: string, route: string): RouteMeter {
    const name = `${method} ${route}`;
    const meter = this.routes.get(name) ?? new RouteMeter(method, route);
    this.routes.set(name, meter);
    return meter;
  }

  selected(reason: Reason, hasExplored: boolean): void {
    this.selections[reason]++;
    if (hasExplored) this.explorations++;
  }

  usedTable({ source, updatedAt }: SegmentSummary): void {
    this.tableAge[source].observe(Math.max(0, Date.now() - updatedAt) / 1_000);
  }

  observed(outcomes: readonly OutcomeTotals[]): void {
    this.outcomes.forEach((total, reason) => {
      for (const field of Object.keys(total) as (keyof OutcomeTotals)[])
        total[field] += outcomes[reason][field];
    });
  }

  failed(code: string): void {
    this.errors.set(code, (this.errors.get(code) ?? 0) + 1);
  }
}
