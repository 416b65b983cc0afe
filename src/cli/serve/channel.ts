/** One end of the pipe between the primary process and a worker. */
export interface Port {
  send(message: Message, done: (error: Error | null) => void): unknown;
  on(event: 'message', listener: (message: Message) => void): unknown;
  on(event: 'disconnect', listener: () => void): unknown;
}

type Message = { id: number; call: string; input: unknown } | { id: number; result: unknown };
type Calls = Record<string, (input: never) => unknown>;

/** Lets two processes call each other's functions. A call that gets no answer in time gives undefined. */
export class Channel<Theirs extends Calls> {
  readonly #port: Port;
  readonly #waiting = new Map<number, (result: unknown) => void>();
  #lastId = 0;

  constructor(port: Port, ours: Calls) {
    this.#port = port;
    port.on('message', (message) => {
      if (!('call' in message)) return this.#waiting.get(message.id)?.(message.result);
      const answer = (result: unknown): void => void port.send({ id: message.id, result }, () => undefined);
      new Promise((resolve) => resolve(ours[message.call](message.input as never))).then(answer, () =>
        answer(undefined),
      );
    });
    port.on('disconnect', () => this.#waiting.forEach((settle) => settle(undefined)));
  }

  call<Name extends keyof Theirs & string>(
    call: Name,
    input: Parameters<Theirs[Name]>[0],
    timeoutMs: number,
  ): Promise<Awaited<ReturnType<Theirs[Name]>> | undefined> {
    return new Promise((resolve) => {
      const id = ++this.#lastId;
      const settle = (result?: unknown): void => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        resolve(result as Awaited<ReturnType<Theirs[Name]>>);
      };
      const timer = setTimeout(settle, timeoutMs);
      this.#waiting.set(id, settle);
      this.#port.send({ id, call, input }, (error) => error && settle());
    });
  }
}
