// The primary process of `--workers`. It answers no request: it keeps the workers alive, and passes
// metrics and news of writes between them.
import cluster, { type Worker } from 'node:cluster';
import { fileURLToPath } from 'node:url';
import type { Logger } from 'pino';
import { BidsieveError } from '../../errors.js';
import { addUp, type Family } from '../../service/metrics/exposition.js';
import { Channel } from './channel.js';
import type { ServeConfig } from './config.js';
import type { Running } from './process.js';

/** A worker that takes longer is passed over: its last metrics stand, and the store tells it of a write. */
export const PEER_TIMEOUT_MS = 4_000;
/** A worker that dies before it listens is replaced only after this, so that a crash loop does not spin. */
const RESTART_PAUSE_MS = 1_000;

export type PrimaryCalls = {
  config(): ServeConfig;
  listening(url: string): void;
  failed(error: { code: string; message: string }): void;
  /** Its last counts, from a worker that is about to stop. */
  leaving(snapshot: Family[]): void;
  snapshots(): Promise<Family[][]>;
  announce(segment: string): Promise<unknown>;
};

export type WorkerCalls = {
  snapshot(): Promise<Family[]>;
  catchUp(segment: string): Promise<void>;
};

interface Member {
  readonly worker: Worker;
  readonly channel: Channel<WorkerCalls>;
  readonly exited: Promise<void>;
  isListening: boolean;
  snapshot: Family[];
}

export async function serveWithWorkers(config: ServeConfig, log: Logger): Promise<Running> {
  // The settings go over the pipe, so that no secret appears among a worker's arguments.
  const exec = fileURLToPath(new URL('./cluster-worker.js', import.meta.url));
  cluster.setupPrimary({ exec, args: [], serialization: 'advanced' });
  const workers = new WorkerCluster(config, log);
  try {
    const [url] = await Promise.all(Array.from({ length: config.workers }, () => workers.start()));
    return { url, stop: () => workers.stop() };
  } catch (error) {
    await workers.stop();
    throw error;
  }
}

class WorkerCluster {
  readonly #config: ServeConfig;
  readonly #log: Logger;
  readonly #members = new Set<Member>();
  /** What dead workers had counted. Without it, the totals would fall. */
  #retired: Family[] = [];
  #isStopping = false;

  constructor(config: ServeConfig, log: Logger) {
    this.#config = config;
    this.#log = log;
  }

  /** Starts a worker, and resolves to its address once it listens. */
  start(): Promise<string> {
    return new Promise((resolve, reject) => {
      const worker = cluster.fork().on('error', reject);
      const calls: PrimaryCalls = {
        config: () => this.#config,
        listening: (url) => {
          member.isListening = true;
          resolve(url);
        },
        failed: ({ code, message }) => reject(new BidsieveError(code, message)),
        leaving: (snapshot) => void (member.snapshot = snapshot),
        snapshots: () => this.#snapshots(),
        announce: (segment) => this.#announce(segment, member),
      };
      const exited = new Promise<void>((done) => {
        worker.once('exit', (exitCode, signal) => {
          reject(
            new BidsieveError('worker_died', `a worker process ended as it started (${signal ?? exitCode})`),
          );
          this.#retire(member, { exitCode, signal });
          done();
        });
      });
      const member: Member = {
        worker,
        channel: new Channel(worker, calls),
        exited,
        isListening: false,
        snapshot: [],
      };
      this.#members.add(member);
    });
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    for (const { worker } of this.#members) worker.process.kill('SIGTERM');
    await Promise.all([...this.#members].map(({ exited }) => exited));
  }

  #retire(member: Member, how: object): void {
    this.#members.delete(member);
    this.#retired = addUp([this.#retired, member.snapshot.filter(({ type }) => type !== 'gauge')]);
    if (this.#isStopping || !member.isListening) return;
    this.#log.error({ workerPid: member.worker.process.pid, ...how }, 'a worker ended; starting another');
    this.#replace();
  }

  #replace(): void {
    if (this.#isStopping) return;
    this.start().catch((error: Error) => {
      if (!this.#isStopping) this.#log.error(`a new worker failed to start: ${error.message}`);
      setTimeout(() => this.#replace(), RESTART_PAUSE_MS);
    });
  }

  async #snapshots(): Promise<Family[][]> {
    const refresh = async (member: Member): Promise<void> => {
      member.snapshot =
        (await member.channel.call('snapshot', undefined, PEER_TIMEOUT_MS)) ?? member.snapshot;
    };
    await Promise.all(this.#listening().map(refresh));
    return [...this.#listening().map(({ snapshot }) => snapshot), this.#retired];
  }

  #announce(segment: string, writer: Member): Promise<unknown> {
    const others = this.#listening().filter((member) => member !== writer);
    return Promise.all(others.map(({ channel }) => channel.call('catchUp', segment, PEER_TIMEOUT_MS)));
  }

  #listening(): Member[] {
    return [...this.#members].filter(({ isListening }) => isListening);
  }
}
