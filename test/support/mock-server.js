import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';

/** Listens on a free loopback port until the test ends, and gives the address. */
export async function listen(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A server that records its calls. `answer(call, response)` returns `[status, body, headers?]`, or answers itself. */
export async function mockServer(t, answer) {
  const calls = [];
  const server = http.createServer(async (request, response) => {
    const bytes = await buffer(request);
    const { method, url, headers, socket } = request;
    const call = { method, url, headers, bytes, text: bytes.toString(), port: socket.remotePort };
    calls.push(call);
    const [status, body, extra] = (await answer(call, response)) ?? [];
    const raw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
    if (status) response.writeHead(status, extra).end(raw ? body : JSON.stringify(body));
  });
  return { url: await listen(t, server), calls, server };
}

/** The address of a server that drops every connection, as one that has just died does. */
export function deadServer(t) {
  return listen(
    t,
    http.createServer().on('connection', (socket) => socket.destroy()),
  );
}
