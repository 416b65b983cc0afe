import { parquetSchema, type FileMetaData, type SchemaElement, type SchemaTree } from 'hyparquet';

/** A node of the schema, with the levels by which Parquet says where a value stands in its record. */
export interface Field {
  readonly element: SchemaElement;
  /** Its path as JSON would have it, without the groups that only mark a list. */
  readonly name: string;
  /** How many optional or repeated nodes, and how many repeated ones, lead here, itself included. */
  readonly definition: number;
  readonly repetition: number;
  /** `wrapper` stands for its only child, as the groups around a list's items do. */
  readonly shape: 'leaf' | 'struct' | 'wrapper' | 'map';
  readonly children: readonly Field[];
  /** Of a leaf: its place among the chunks of a row group. */
  readonly column: number;
}

export function fieldsOf(footer: FileMetaData): Field {
  let columns = 0;
  function build({ element, children }: SchemaTree, parent: Field | undefined): Field {
    const { repetition_type: repetition, name } = element;
    const is = (type: string, { converted_type: converted, logical_type: logical } = element): boolean =>
      converted === type || logical?.type === type;
    const wrapsRepeated = children.length === 1 && children[0].element.repetition_type === 'REPEATED';
    // In older layouts the repeated group is the item itself (the format's LogicalTypes.md, "Backward-compatibility rules").
    const wrapsItem =
      parent?.shape === 'wrapper' &&
      is('LIST', parent.element) &&
      repetition === 'REPEATED' &&
      children.length === 1 &&
      !/^array$|_tuple$/.test(name);
    const isMap = wrapsRepeated && (is('MAP') || is('MAP_KEY_VALUE')) && children[0].children.length === 2;
    const isWrapper = wrapsItem || (wrapsRepeated && is('LIST'));
    const groupShape = isMap ? 'map' : isWrapper ? 'wrapper' : 'struct';
    const isLeaf = parent && element.type && children.length === 0;
    const isNamed = parent?.shape === 'struct';
    const field = {
      element,
      name: !parent ? '' : !isNamed ? parent.name : parent.name === '' ? name : `${parent.name}.${name}`,
      definition: parent ? parent.definition + Number(repetition !== 'REQUIRED') : 0,
      repetition: parent ? parent.repetition + Number(repetition === 'REPEATED') : 0,
      shape: isLeaf ? 'leaf' : groupShape,
      children: [] as Field[],
      column: columns,
    } satisfies Field;
    if (field.shape === 'leaf') columns++;
    for (const child of children) field.children.push(build(child, field));
    return field;
  }
  return build(parquetSchema(footer), undefined);
}

export function leavesOf(field: Field): Field[] {
  return field.shape === 'leaf' ? [field] : field.children.flatMap(leavesOf);
}
