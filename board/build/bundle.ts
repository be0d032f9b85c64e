import { createHash } from 'node:crypto';
import { relative, resolve } from 'node:path';
import type { OutputChunk, Plugin } from 'rollup';
import { minify } from 'terser';
import { Offset } from '../../src/dongle/contract/flash-map.js';
import { checkSyntax } from './check-syntax.js';

const ENTRY = resolve('board/main.ts');
const MODULE_LIST = resolve('src/dongle/modules.ts');
const PLAIN_LOAD = resolve('src/dongle/load.ts');
const PICO_LOAD = resolve('board/load.ts');
/** The script ends in a zero byte. */
const ROOM_BYTES = Offset.ShelfHead - Offset.Script - 1;

/** A rollup plugin that makes a chunk of each module, and joins all chunks into dongle.js. */
export function dongleBundle(version: string): Plugin {
  return {
    name: 'dongle',

    async buildStart() {
      const { ast } = await this.load({ id: MODULE_LIST });
      for (const line of ast?.body ?? []) {
        if (line.type !== 'ExportAllDeclaration' || line.exported?.type !== 'Identifier') {
          this.error('each line of modules.ts must be `export * as name from "file"`');
        }
        const id = String(line.source.value);
        this.emitFile({ type: 'chunk', fileName: line.exported.name, id, importer: MODULE_LIST });
      }
    },

    async resolveId(source, importer) {
      const found = await this.resolve(source, importer);
      return found?.id === PLAIN_LOAD ? PICO_LOAD : found;
    },

    async renderChunk(source) {
      // `reduce_funcs` would move a function into its caller, which would then make it anew at every call.
      const options = { toplevel: true, compress: { passes: 2, reduce_funcs: false }, format: { ascii_only: true } };
      const { code = '' } = await minify(source, { ecma: 2020, ...options });
      for (const problem of checkSyntax(code)) this.error(problem);
      return code;
    },

    generateBundle(_, output) {
      const all = Object.values(output) as OutputChunk[];
      const [resident] = all.filter((chunk) => chunk.moduleIds.includes(ENTRY));
      const chunks = all.filter((chunk) => chunk !== resident);
      const stray = resident.moduleIds.find((id) => id !== ENTRY && this.getModuleInfo(id)?.isEntry);
      if (stray) this.error(`${relative('.', stray)} is a module, so resident code must load it and not import it`);
      for (const { fileName } of all) delete output[fileName];

      const source = join(version, resident, chunks);
      if (source.length > ROOM_BYTES) this.error(`the script has ${source.length} bytes, and room for ${ROOM_BYTES}`);
      this.emitFile({ type: 'asset', fileName: 'dongle.js', source });
      this.info(`${resident.code.length} bytes resident, ${source.length} in all`);
      this.info(`on demand: ${chunks.map(({ fileName, code }) => `${fileName} ${code.length}`).join(', ')}`);
    },
  };
}

/**
 * The script is a label, the chunks inside a comment, and the resident code. That is given `BUNDLE`
 * (board/kaluma.d.ts), which says where in the script each chunk is.
 */
function join(version: string, resident: OutputChunk, chunks: readonly OutputChunk[]): string {
  const build = createHash('sha256')
    .update(JSON.stringify([resident, ...chunks].map(({ fileName, code }) => [fileName, code])))
    .digest('hex')
    .slice(0, 12);
  const places: Record<string, [position: number, sizeBytes: number]> = {};
  let script = `/*tapflash ${version} ${build}*//*`;
  for (const { fileName, code } of chunks) {
    if (code.includes('*/')) throw new Error(`the chunk ${fileName} holds "*/", which would end its comment`);
    const line = code.trim();
    places[`./${fileName}`] = [script.length, line.length];
    script += line;
  }
  const facts = JSON.stringify({ version, build, chunks: places, resident: {} });
  return `${script}*/(BUNDLE=>{const exports=BUNDLE.resident;${resident.code.trim()};exports.start()})(${facts})`;
}
