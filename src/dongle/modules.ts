/**
 * The code that is loaded on demand, by `load`: a line each. The build makes a chunk of each module with whatever the
 * resident code does not already have, so resident code may import only the types of these files.
 */
export * as console from './station/console.js';
export * as status from './station/status.js';
export * as counterEditor from './station/counter-editor.js';
export * as savedBoards from './station/saved-boards.js';
export * as diagnosis from './station/diagnosis.js';
export * as blinkCodes from './station/blink-codes.js';
export * as shelf from './station/shelf.js';
export * as jobCheck from './job/job-check.js';
export * as seating from './station/seating.js';
export * as units from './station/units.js';
export * as scan from './station/scan.js';
export * as scanned from './station/scanned.js';
export * as keeper from './station/keeper.js';
export * as picker from './station/picker.js';
export * as logGuard from './station/log-guard.js';
export * as jobEditor from './station/job-editor.js';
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
export * as i2cBootloader from './bootloader/i2c-bootloader.js';
export * as i3cBootloader from './bootloader/i3c-bootloader.js';
export * as gpioI2c from './bus/i2c-gpio.js';
export * as pioI2c from './bus/i2c-pio.js';
export * as pioBursts from './bus/i2c-pio-bursts.js';
export * as pioI3c from './bus/i3c-pio.js';
export * as i3cScripts from './bus/i3c-pio-scripts.js';
