import type { Socket } from 'node:net';
import { buildConnector, Pool, type Dispatcher } from 'undici';

const MAX_SOCKETS = 64;
/** A reply that never ends must not fill the exchange's memory. */
const MAX_REPLY_BYTES = 256 * 2 ** 20;

/**
 * undici's pool, and the sockets that it is still connecting. Neither an abort nor the pool's end reaches those,
 * so a handshake that stalls would hold the process open for ten seconds.
 */
export class Connections {
  readonly #origin: string;
  readonly #connector = buildConnector({});
  readonly #connecting = new Set<Socket>();
  #pool: Pool | undefined;

  constructor(origin: string) {
    this.#origin = origin;
  }

  async request(options: Dispatcher.RequestOptions): Promise<Dispatcher.ResponseData> {
    this.#pool ??= new Pool(this.#origin, {
      connections: MAX_SOCKETS,
      connect: (target, done) => this.#connect(target, done),
      maxResponseSize: MAX_REPLY_BYTES,
      // Each call has its own deadline.
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    return this.#pool.request(options);
  }

  stopConnecting(): void {
    // Only an error tells undici to fail the requests that wait for the socket.
    for (const socket of this.#connecting) socket.destroy(new Error('no connection in time'));
  }

  /** A later request opens new connections. */
  close(): void {
    this.#pool?.destroy().catch(() => undefined);
    this.#pool = undefined;
    this.stopConnecting();
  }

  #connect(target: buildConnector.Options, done: buildConnector.Callback): void {
    // The connector returns its socket, though its type does not say so.
    const socket = this.#connector(target, (...outcome) => {
      this.#connecting.delete(socket);
      done(...outcome);
    }) as unknown as Socket;
    this.#connecting.add(socket);
  }
}
