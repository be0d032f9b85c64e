/** A value with only the fields that the model has, at any depth, since a later release may add some. */
export function onlyFieldsOf(model: unknown, value: unknown): unknown {
  if (!model || !value || typeof model !== 'object') return value;
  if (Array.isArray(value)) return value.map((item, i) => onlyFieldsOf(Reflect.get(model, i), item));
  const known = Object.entries(value).filter(([name]) => name in model);
  return Object.fromEntries(known.map(([name, field]) => [name, onlyFieldsOf(Reflect.get(model, name), field)]));
}
