import { Checksum, checksumText } from './checksum.js';
import { CHECKSUM_BYTES } from './format.js';
import { damaged, type Job } from './job.js';

/** A heap that is in use has no longer stretch to spare. */
const CHECK_BYTES_PER_STEP = 1024;

/** Checks a whole job in steps of 10 ms, so that the console and the light stay alive meanwhile. */
export class JobCheck {
  private readonly checksum = new Checksum();
  private readonly words = new Uint32Array(CHECK_BYTES_PER_STEP / 4);
  private position = 0;

  constructor(private readonly job: Job) {}

  /** Returns true once the job has proved whole. */
  step(): boolean {
    const { job, words } = this;
    const sizeBytes = Math.min(job.sizeBytes - CHECKSUM_BYTES - this.position, CHECK_BYTES_PER_STEP);
    if (sizeBytes > 0) {
      job.source.read(this.position, new Uint8Array(words.buffer, 0, sizeBytes));
      this.checksum.add(words, sizeBytes / 4);
      this.position += sizeBytes;
      return false;
    }
    if (checksumText(this.checksum.words) !== job.id) throw damaged('its checksum is wrong');
    return true;
  }
}
