// A real server with a market stored for `PARENT`, whose children are asked and get auctions.
import { send } from '../../checks/support/closed-loop.js';
import { CAPACITY } from '../../test/support/stored-parent.js';

export const PARENT = 'banner';

export const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

export async function answersOf(service, { ids }, request, count) {
  const answers = [];
  const body = { ...request, capacity: CAPACITY, eligible: ids };
  while (answers.length < count) answers.push(await send(service, '/select', body));
  return answers;
}

export async function report(service, auctions) {
  await send(service, '/observations', { auctions });
  await service.settled();
}

export async function storedService(start, exchange) {
  const service = await start();
  await service.put(`/segments/${PARENT}`, exchange.market);
  return service;
}
