import type { FastifyRequest } from 'fastify';
import type { ObservedAuction } from '../learning/input/observation.js';
import type { Observed } from '../openrtb/observe/observe.js';
import { fingerprintOf, prepareBatch, type PreparedBatch } from '../service/batches.js';
import type { Service } from '../service/service.js';
import type { LargeBody } from './body/parser.js';
import type { ObservationsAnswer } from './routes/schemas.js';

/** Stores the observations of a request, once for each `Idempotency-Key`, and counts their outcomes. */
export class Intake {
  readonly #service: Service;

  constructor(service: Service) {
    this.#service = service;
  }

  /** The route needs `keepText`: a retry is known by the text of its body. */
  accept(auctions: readonly ObservedAuction[], request: FastifyRequest): Promise<ObservationsAnswer> {
    const key = idempotencyKey(request);
    return this.#store(prepareBatch(auctions, key && fingerprintOf(request.bodyText)), key);
  }

  async acceptLarge({ bytes, transfer }: LargeBody, request: FastifyRequest): Promise<ObservationsAnswer> {
    const key = idempotencyKey(request);
    const job = { body: bytes, isKeyed: key !== undefined };
    return this.#store(await this.#service.workers.pools.uploads.run('readBatch', job, { transfer }), key);
  }

  /** The same for the body of /openrtb2/observations. */
  async acceptLargeOutcome(
    { bytes, transfer }: LargeBody,
    request: FastifyRequest,
  ): Promise<ObservationsAnswer & Pick<Observed, 'warnings'>> {
    const { workers, settings } = this.#service;
    const key = idempotencyKey(request);
    const job = { body: bytes, isKeyed: key !== undefined, settings: settings.openrtb };
    const outcome = await workers.pools.uploads.run('readOutcome', job, { transfer });
    return { ...(await this.#store(outcome, key)), warnings: outcome.warnings };
  }

  async #store(
    { batch, outcomes, fingerprint }: PreparedBatch,
    key: string | undefined,
  ): Promise<ObservationsAnswer> {
    const idempotency = key && fingerprint ? { key, fingerprint } : undefined;
    const { accepted, repeated } = await this.#service.observations.acceptEncoded(batch, idempotency);
    if (!repeated) this.#service.metrics.observed(outcomes);
    return { accepted };
  }
}

function idempotencyKey(request: FastifyRequest): string | undefined {
  return request.headers['idempotency-key'] as string | undefined;
}
