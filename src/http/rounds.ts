// Requests that arrive in one turn of the event loop are decided one after another, and then answered one after
// another. The selection code and its table then stay in the processor's caches, and a burst of writes wakes the
// peer once rather than each time. A request that arrives alone waits for nothing.
// On the benchmark's mixed workload this serves 1.3 times the requests at 16 connections, and about as many at one.
import type { FastifyReply } from 'fastify';

/** The first request of a round waits for the decisions of at most this many. */
const ROUND_SIZE = 32;

/** It gives the answer, or a function that does: those are called once all of the round have got as far. */
type Decide<Request> = (request: Request, reply: FastifyReply) => unknown;

export class Rounds<Request> {
  readonly #decide: Decide<Request>;
  #requests: Request[] = [];
  #replies: FastifyReply[] = [];
  readonly #flush = (): void => this.#run();

  constructor(decide: Decide<Request>) {
    this.#decide = decide;
  }

  add(request: Request, reply: FastifyReply): void {
    this.#replies.push(reply);
    const size = this.#requests.push(request);
    if (size === 1) setImmediate(this.#flush);
    else if (size === ROUND_SIZE) this.#run();
  }

  #run(): void {
    const requests = this.#requests;
    const replies = this.#replies;
    this.#requests = [];
    this.#replies = [];
    const answers = requests
      .map((request, i) => attempt(() => this.#decide(request, replies[i])))
      .map((answer) => (typeof answer === 'function' ? attempt(answer as () => unknown) : answer));
    answers.forEach((answer, i) => send(replies[i], answer));
  }
}

function attempt(step: () => unknown): unknown {
  try {
    return step();
  } catch (error) {
    return error;
  }
}

/** `answer` is an object, an error, or the promise of an object or of its JSON text. */
function send(reply: FastifyReply, answer: unknown): void {
  if (!(answer instanceof Promise)) return void reply.send(answer);
  answer.then(
    (awaited) => reply.type('application/json; charset=utf-8').send(awaited),
    (error) => reply.send(error),
  );
}
