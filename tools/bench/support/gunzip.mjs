// The floor: inflates the given files with node:zlib, two at a time, and throws the bytes away.
import { createReadStream } from 'node:fs';
import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';

const queue = process.argv.slice(2).values();
await Promise.all(
  [1, 2].map(async () => {
    for (const path of queue) {
      await finished(
        createReadStream(path, { highWaterMark: 1 << 20 })
          .pipe(createGunzip({ chunkSize: 1 << 20 }))
          .resume(),
      );
    }
  }),
);
