/**
 * The code that is loaded on demand, by `load`: a line each. The build makes a chunk of each module with whatever the
 * resident code does not already have, so resident code may import only the types of these files.
 */
export * as console from './console/console.js';
export * as status from './console/status.js';
export * as counterEditor from './console/counter-editor.js';
export * as savedBoards from './identity/saved-boards.js';
export * as diagnosis from './console/diagnosis.js';
export * as blinkCodes from './contract/blink-codes.js';
export * as shelf from './storage/shelf.js';
export * as jobCheck from './job/job-check.js';
export * as seating from './panel/seating.js';
export * as units from './identity/units.js';
export * as scan from './identity/scan.js';
export * as scanned from './identity/scanned.js';
export * as keeper from './identity/kept-bytes.js';
export * as picker from './station/picker.js';
export * as logGuard from './storage/log-guard.js';
export * as jobEditor from './storage/job-editor.js';
export * as reading from './programmer/reading.js';
export * as writeBack from './programmer/write-back.js';
export * as quickWays from './programmer/quick-ways.js';
export * as search from './programmer/search.js';
export * as waryEraser from './programmer/wary-eraser.js';
export * as steps from './programmer/steps.js';
export * as chipSettings from './programmer/chip-settings.js';
export * as optionWriter from './programmer/option-writer.js';
export * as writeProtection from './programmer/write-protection.js';
export * as probes from './programmer/probes.js';
export * as i2cBootloader from './transport/i2c/bootloader.js';
export * as i3cBootloader from './transport/i3c/bootloader.js';
export * as gpioI2c from './transport/i2c/gpio-driver.js';
export * as pioI2c from './transport/i2c/pio-driver.js';
export * as pioBursts from './transport/i2c/pio-bursts.js';
export * as pioI3c from './transport/i3c/pio-driver.js';
export * as i3cScripts from './transport/i3c/pio-scripts.js';
