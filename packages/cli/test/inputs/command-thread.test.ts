import { buildSync } from 'esbuild';
import { once } from 'node:events';
import { MessageChannel, Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';

const COMMAND = `
import { parentPort } from 'node:worker_threads';
import { joinSupervisor } from '../../src/threads/command-thread.js';
joinSupervisor();
parentPort.once('message', () => setTimeout(() => console.log('é ' + process.stdout.columns), 50));
parentPort.postMessage('joined');`;

// From Node 22 on, that happens by itself in every run.
test("the command's text arrives even if Node asks the thread's own streams for some after it has joined", async () => {
  const stdin = { contents: COMMAND, resolveDir: import.meta.dirname };
  const [{ text }] = buildSync({ stdin, bundle: true, platform: 'node', write: false }).outputFiles;
  const { port1, port2: port } = new MessageChannel();
  const workerData = { port, terminals: { stdout: { columns: 77 }, stderr: {} } };
  const worker = new Worker(text, { eval: true, workerData, transferList: [port], stdout: true, stderr: true });
  const heard = once(port1, 'message');
  await once(worker, 'message');
  for (const stream of [worker.stdout, worker.stderr]) stream.resume();
  worker.postMessage('print');
  expect(await once(worker, 'exit')).toEqual([0]);
  const [{ output, bytes }] = await heard;
  expect([output, Buffer.from(bytes).toString()]).toEqual(['stdout', 'é 77\n']);
  port1.close();
});
