import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unlessThrown } from '../../core/model/errors.ts';
import type { FileEvent, TestEnd } from '../../core/model/events.ts';

/** Notes a run's first red case. A worker reads nothing while it runs a file, so it learns of that from the disk. */
export class Bail {
  readonly file: string = join(tmpdir(), `tapframe-bail-${crypto.randomUUID()}`);
  readonly #stops: (result: TestEnd) => boolean;
  triggered = false;

  constructor(stops: (result: TestEnd) => boolean) {
    this.#stops = stops;
  }

  watch(event: FileEvent): void {
    if (this.triggered || event.type !== 'test:end' || !this.#stops(event)) return;
    this.triggered = true;
    // Without a temporary folder, files that are running finish, and no new one starts.
    unlessThrown(() => writeFileSync(this.file, ''));
  }

  cleanUp(): void {
    unlessThrown(() => rmSync(this.file, { force: true }));
  }
}
