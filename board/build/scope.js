import { edit } from './edit.js';

/**
 * Kaluma finds a variable by going through its scope from the last that was declared, at a third of a microsecond each, and
 * the bundle's own scope has over a hundred. So all are declared in one list, and those of the fast paths go last.
 * @param hot The most used last. Those that the minifier has inlined are passed over.
 */
export const declareHotNamesLast = (code, hot) =>
  edit(code, (tree, text) => {
    const { body, start } = tree.body[0].expression.callee.body;
    const names = [];
    for (const statement of body) {
      if (statement.type === 'ClassDeclaration') {
        names.push(statement.id.name);
        text.overwrite(statement.start, statement.id.end, `${statement.id.name}=class`).appendLeft(statement.end, ';');
      } else if (statement.type === 'VariableDeclaration') {
        const { declarations } = statement;
        names.push(...declarations.flatMap(({ id }) => id.properties?.map(({ value }) => value.name) ?? id.name));
        text.overwrite(statement.start, declarations[0].start, '(').appendLeft(declarations.at(-1).end, ')');
      }
    }
    text.appendLeft(start + 1, `let ${names.sort((a, b) => hot.indexOf(a) - hot.indexOf(b))};`);
  });
