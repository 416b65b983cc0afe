import type { AddressInfo, Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { BidsieveError, quote } from '../errors.js';
import type { App, Services } from './context.js';

const IDLE_SWEEP_MS = 50;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Listener {
  /** With the real port, where 0 was asked for. */
  readonly url: string;
  /** Fails `/readyz` for `drainMs`, then takes no more connections and finishes the requests it has. */
  stop(drainMs: number): Promise<void>;
}

export async function listen(app: App, services: Services, { host, port }: Address): Promise<Listener> {
  const sockets = new Set<Socket>();
  app.server.on('connection', (socket: Socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
  });
  try {
    await app.listen({ host, port });
  } catch (error) {
    throw cannotListen(error as NodeJS.ErrnoException, { host, port });
  }

  // Node would wait for a connection that falls idle after the close, or that has never sent anything.
  const closeIdle = (): void => {
    app.server.closeIdleConnections();
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  };
  const stop = async (drainMs: number): Promise<void> => {
    services.isStopping = true;
    await sleep(drainMs);
    const sweep = setInterval(closeIdle, IDLE_SWEEP_MS);
    await app.close().finally(() => clearInterval(sweep));
  };
  const bound = (app.server.address() as AddressInfo).port;
  return { url: `http://${host.includes(':') ? `[${host}]` : host}:${bound}`, stop };
}

function cannotListen({ code, message }: NodeJS.ErrnoException, { host, port }: Address): BidsieveError {
  const explained = (text: string): BidsieveError => new BidsieveError('cannot_listen', text);
  if (code === 'EADDRINUSE') {
    return explained(
      `port ${port} of ${host} is in use. Stop what is using it, or choose another with --port.`,
    );
  }
  if (code === 'EACCES')
    return explained(`this user may not listen on port ${port}. Choose another with --port.`);
  if (code === 'EADDRNOTAVAIL' || code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    return explained(`--host: found ${quote(host)}, expected an address of this machine, such as 127.0.0.1`);
  }
  return explained(`cannot listen on port ${port} of ${host}: ${message}`);
}
