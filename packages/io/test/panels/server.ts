import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Serves on a free loopback port while `use` runs, and returns the address, at which nothing listens any more. */
export async function withServer(answer: RequestListener, use: (address: string) => Promise<unknown>) {
  const server = createServer(answer).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  try {
    await use(address);
  } finally {
    server.closeAllConnections();
    await once(server.close(), 'close');
  }
  return address;
}
