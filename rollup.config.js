// Builds dist/dongle.js, the one script that runs on the Pico.
import { readFileSync } from 'node:fs';
import typescript from '@rollup/plugin-typescript';
import { tsImport } from 'tsx/esm/api';

const { chunkOf, dongleBundle } = await tsImport('./board/build/bundle.ts', import.meta.url);
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

export default {
  input: 'board/main.ts',
  preserveEntrySignatures: 'allow-extension',
  output: {
    dir: 'dist',
    format: 'cjs',
    entryFileNames: '[name]',
    chunkFileNames: '[name]',
    manualChunks: chunkOf,
    onlyExplicitManualChunks: true,
    hoistTransitiveImports: false,
    externalLiveBindings: false,
    minifyInternalExports: false, // terser shortens these names with all others
  },
  plugins: [
    dongleBundle(version),
    typescript({ tsconfig: 'board/tsconfig.json', noEmit: false, noEmitOnError: true, outDir: 'dist' }),
  ],
};
