/** Long enough for a point's YAML or comments to follow it, and too short to notice. */
const SILENCE = 200;

/** Calls back when a live stream has been silent for a moment. */
export class IdleTimer {
  readonly #onIdle: () => void;
  #timer: NodeJS.Timeout | undefined;
  #immediate: NodeJS.Immediate | undefined;

  constructor(onIdle: () => void) {
    this.#onIdle = onIdle;
  }

  restart(): void {
    this.stop();
    // If it was this process that stalled, the pipe holds more. An immediate runs after it is read.
    this.#timer = setTimeout(() => {
      this.#immediate = setImmediate(this.#onIdle);
    }, SILENCE).unref();
  }

  stop(): void {
    clearTimeout(this.#timer);
    clearImmediate(this.#immediate);
  }
}
