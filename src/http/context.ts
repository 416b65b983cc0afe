import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { Family } from '../service/metrics/exposition.js';
import type { Service } from '../service/service.js';

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** The other processes of `--workers`, which share this one's port. */
export interface Peers {
  /** The metrics of every process, this one included. */
  snapshots(): Promise<Family[][]>;
  /** Resolves once they all see this process's write to a segment. */
  announce(segment: string): Promise<void>;
}

/** What each route file is given. */
export interface Services extends Service {
  readonly peers: Peers | undefined;
  /** Set when the server has been told to stop, and is finishing what it has. */
  isStopping: boolean;
}

/** A route's `config`: how it is guarded, and how its body is read. */
export interface RouteConfig {
  /** Which token it takes: none, either, or the full one (the default). */
  readonly access?: 'public' | 'read' | 'write';
  /** Keep the JSON text of the body in `request.bodyText`. */
  readonly keepText?: boolean;
  /** The handler has a worker thread parse and check a `LargeBody`. Required of a route that takes over 1 MiB. */
  readonly takesLargeBodies?: boolean;
}

declare module 'fastify' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- adds our fields to Fastify's type
  interface FastifyContextConfig extends RouteConfig {}

  interface FastifyRequest {
    bodyText: string;
  }
}
