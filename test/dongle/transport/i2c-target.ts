import type { Rig } from '../../../src/sim/rig.js';

/** A plain I2C target that writes down what it sees, in the style `S 42+ 01+ 02- P`, with + for ACK and - for NACK. */
export class I2cTarget {
  seen: string[] = [];
  /** What it sends. */
  replies: number[] = [];
  /** Which byte of a write it refuses. The address is 0. */
  refuse = -1;
  /** Whether it ignores its address this time. */
  isAway = () => false;
  /** How long to hold SCL after its nth fall since the START. */
  stretchNs: (fall: number) => number = () => 0;

  constructor(
    private rig: Rig,
    address: number,
  ) {
    const [scl, sda] = [rig.scl.connect('target'), rig.sda.connect('target')];
    let [active, reading, falls, bit, byte, index, reply] = [false, false, 0, 0, 0, 0, 0];
    const put = (high: boolean) => rig.clock.after(100, () => sda.drive(high ? 'off' : 'low'));

    rig.sda.watch((high) => {
      if (!rig.scl.high) return;
      this.seen.push(high ? 'P' : 'S');
      [active, reading, falls, bit, byte, index] = [!high, false, 0, 0, 0, 0];
    });
    rig.scl.watch((high) => {
      if (!active) return;
      if (high) {
        if (bit++ < 8) return void (byte = (byte << 1) | Number(rig.sda.high));
        this.seen.push(byte.toString(16).toUpperCase().padStart(2, '0') + (rig.sda.high ? '-' : '+'));
        reading = !rig.sda.high && (index === 0 ? (byte & 1) === 1 : reading);
        reply = reading ? (this.replies.shift() ?? 0xff) : 0xff;
        [bit, byte, index] = [0, 0, index + 1];
        return;
      }
      const accepts = index !== this.refuse && (index > 0 || (byte >> 1 === address && (bit !== 8 || !this.isAway())));
      put(bit === 8 ? reading || !accepts : !reading || ((reply << bit) & 0x80) !== 0);
      const holdNs = this.stretchNs(falls++);
      if (holdNs === 0) return;
      scl.drive('low');
      if (holdNs < Infinity) rig.clock.after(holdNs, () => scl.drive('off'));
    });
  }

  take() {
    this.rig.clock.advance(1000); // for the last STOP to rise
    return this.seen.splice(0).join(' ');
  }
}
