import ts from 'typescript';

/** These declare every name that Kaluma, a stored file or the console can see. */
const BOUNDARY = [
  'board/kaluma.d.ts',
  'src/dongle/bus/failure.ts',
  'src/dongle/bus/pio-config.ts',
  'src/dongle/job/manifest.ts',
  'src/dongle/programmer/outcome.ts',
  'src/dongle/station/messages.ts',
  'src/dongle/station/records.ts',
  'src/dongle/station/settings.ts',
];

/** The classes whose members are looked up for every frame. */
const HOT_CLASSES = ['Bootloader', 'I2cBootloader', 'I3cBootloader', 'PioI2c', 'PioI3c'];

const TypedArray = Object.getPrototypeOf(Uint8Array);
const BUILT_IN = [Object, Function, Array, TypedArray, String, Number, BigInt, RegExp, Error, Math, JSON]
  .flatMap((type) => [type, type.prototype ?? {}])
  .flatMap((object) => Object.getOwnPropertyNames(object));

function nodesIn(path, isWanted) {
  const nodes = [];
  const visit = (node) => {
    if (node.name?.text && isWanted(node)) nodes.push(node);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(path, ts.sys.readFile(path), ts.ScriptTarget.Latest, true));
  return nodes;
}

const isMember = (node) =>
  ts.isClassElement(node) || ts.isTypeElement(node) || ts.isParameterPropertyDeclaration(node, node.parent);
const nameOf = (node) => node.name.text;

/**
 * The members of the dongle's classes and interfaces that nothing outside the bundle knows, and so may be shortened; and,
 * as `Class.member`, the private ones that only share their name with something that is known. `hot` are
 * the members of `HOT_CLASSES`.
 */
export function internalNames() {
  const { config } = ts.readConfigFile('board/tsconfig.json', ts.sys.readFile);
  const { fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, 'board');
  const isKey = (node) => isMember(node) || ts.isPropertyAssignment(node);
  const known = new Set([...BUILT_IN, ...BOUNDARY.flatMap((path) => nodesIn(path, isKey)).map(nameOf)]);
  const members = fileNames.flatMap((path) => nodesIn(path, isMember));
  const isPrivate = (node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;
  const ownerOf = (node) => ts.findAncestor(node, ts.isClassDeclaration)?.name.text;
  return {
    hot: members.filter((node) => HOT_CLASSES.includes(ownerOf(node))).map(nameOf),
    internal: [...new Set(members.map(nameOf))].filter((name) => !known.has(name)),
    namesakes: members
      .filter((node) => isPrivate(node) && known.has(nameOf(node)))
      .map((node) => `${ownerOf(node)}.${nameOf(node)}`),
  };
}
