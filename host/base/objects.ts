/** So that spreading it hides nothing. */
export function withoutBlanks<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}

/** What is given wins over the table. */
export function overlay<Table extends object>(table: Table | undefined, given: Partial<Table>): Table {
  return { ...table, ...withoutBlanks(given) } as Table;
}
