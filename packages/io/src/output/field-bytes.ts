const [ZERO, POINT, QUOTE] = Buffer.from('0."');
/** UTF-8 takes at most this many bytes for a unit of a string. */
const BYTES_PER_UNIT = 3;

export const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Collects short texts as UTF-8. Joining them as strings leaves garbage that takes longer to collect than to write. */
export class FieldBytes {
  #bytes = Buffer.allocUnsafeSlow(1 << 16);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  add(text: string): void {
    const bytes = this.#withRoom(BYTES_PER_UNIT * text.length);
    const start = this.#length;
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      if (unit > 127) return void (this.#length += bytes.write(text, start));
      bytes[start + at] = unit;
    }
    this.#length += text.length;
  }

  /** Adds text that is plain ASCII and holds neither a double quote nor the separator. Returns whether it was. */
  addIfPlain(text: string, separator: number): boolean {
    const bytes = this.#withRoom(text.length);
    const start = this.#length;
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      if (unit < 32 || unit > 127 || unit === QUOTE || unit === separator) return false;
      bytes[start + at] = unit;
    }
    this.#length += text.length;
    return true;
  }

  addByte(byte: number): void {
    this.#withRoom(1)[this.#length++] = byte;
  }

  /** A whole number from 0 up to 2³². */
  addWhole(value: number): void {
    if (value >= 10) this.addWhole((value / 10) >>> 0);
    this.addByte(ZERO + (value % 10));
  }

  /** `digits` over 10 to the power `decimals`, without zeros at its end. `digits` is a whole number from 1 up to 2³¹. */
  addDecimal(digits: number, decimals: number): void {
    for (; decimals > 0 && digits % 10 === 0; decimals--) digits /= 10;
    if (decimals === 0) return this.addWhole(digits);
    this.addWhole(Math.floor(digits / POWERS_OF_TEN[decimals]));
    this.addByte(POINT);
    const bytes = this.#withRoom(decimals);
    for (let at = this.#length + decimals, rest = digits | 0; at > this.#length; rest = (rest / 10) | 0)
      bytes[--at] = ZERO + (rest % 10);
    this.#length += decimals;
  }

  /** All since the last call, which the next text overwrites. */
  take(): Uint8Array {
    const taken = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return taken;
  }

  #withRoom(bytes: number): Buffer {
    if (this.#length + bytes > this.#bytes.length)
      this.#bytes = Buffer.concat([this.#bytes], 2 * (this.#length + bytes));
    return this.#bytes;
  }
}
