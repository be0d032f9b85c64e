export { dump, DUMP_FORMATS, type DumpFormat, dumpFormatFor } from './dump.js';
export { mergeFirmware, parseFirmware, type Firmware } from './firmware.js';
export { flatten, imageBytes, sliceImage, type Image, type Run } from './image.js';
export { toIntelHex } from './intel-hex.js';
export { parseSource, readFirmware, type Source, sourceOf } from './source.js';
export { decodeText } from './text.js';
