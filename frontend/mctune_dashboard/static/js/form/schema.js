/** Reading the server's JSON schemas, from which the forms are built. */

/**
 * A field's schema, with its references followed and its "or null" dropped.
 * @param {Schema} root
 * @param {Schema} field
 * @returns {Schema}
 */
export function resolved(root, { anyOf, $ref, ...field }) {
  const inner = $ref
    ? root.$defs?.[$ref.split("/").at(-1) ?? ""]
    : anyOf?.find(({ type }) => type !== "null");
  return inner ? { ...resolved(root, inner), ...field } : field;
}

/**
 * A form's values as the server wants them: whatever is empty is left to its default.
 * @param {any} value
 * @returns {any}
 */
export function filled(value) {
  if (Array.isArray(value)) return value.map(filled);
  if (value === null || typeof value !== "object") return value;
  const given = Object.entries(value).filter(([, item]) => item != null && item !== "");
  return Object.fromEntries(given.map(([key, item]) => [key, filled(item)]));
}

/**
 * The part of a refusal that concerns a field, or something inside it.
 * @param {ApiError | undefined} error
 * @param {string} name
 */
export function errorAt(error, name) {
  if (error?.field === name) return error.reason;
  return error?.field.startsWith(`${name}.`) ? error.message : undefined;
}
