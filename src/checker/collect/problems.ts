// Every problem that the runtime can report.
import { ALLOCATOR_PROBLEMS } from "../calls/allocators.ts";
import { CALL_PROBLEMS } from "../calls/calls.ts";
import { FORMAT_PROBLEMS } from "../calls/formats.ts";
import { SEQUENCE_PROBLEMS } from "../calls/sequences.ts";
import { TABLE_PROBLEMS } from "../calls/tables.ts";
import { ACCESS_PROBLEMS } from "../memory/access.ts";
import { LEAK_PROBLEMS } from "../references/leaks.ts";
import { SHORTAGE_PROBLEMS } from "../references/shortages.ts";
import { VERDICT_PROBLEMS } from "../references/verdicts.ts";
import { BLOCK_LEAK_PROBLEMS } from "../rules/block-leaks.ts";
import { DEALLOCATION_PROBLEMS } from "../rules/deallocation.ts";
import { EXCEPTION_PROBLEMS } from "../rules/exceptions.ts";
import { GIL_PROBLEMS } from "../rules/gil.ts";
import { RESOURCE_PROBLEMS } from "../rules/resources.ts";
import { LOST_EXCEPTION_PROBLEMS } from "../rules/lost-exceptions.ts";
import { VIEW_PROBLEMS } from "../rules/views.ts";
import { REVIVAL_PROBLEMS } from "../rules/revival.ts";
import { TRAVERSAL_PROBLEMS } from "../rules/traversal.ts";
import { UNREADY_TYPE_PROBLEMS } from "../rules/unready-types.ts";
import { UNFILLED_TEXT_PROBLEMS } from "../rules/unfilled-text.ts";
import { UNSET_VALUE_PROBLEMS } from "../rules/unset-values.ts";
import { TYPE_CONFUSION_PROBLEMS } from "../rules/type-confusion.ts";
import { ARRAY_FIELD_PROBLEMS } from "../rules/array-fields.ts";
import { SHARED_OBJECT_PROBLEMS } from "../rules/shared-objects.ts";
import { EMPTY_ITEM_PROBLEMS } from "../rules/empty-items.ts";
import { WRITEBACK_PROBLEMS } from "../rules/writeback.ts";
import type { ProblemType } from "../support/problem.ts";

/** The runtime names a problem by its place in this list. */
export const PROBLEMS: [name: string, type: ProblemType][] = [
  ACCESS_PROBLEMS,
  LEAK_PROBLEMS,
  SHORTAGE_PROBLEMS,
  VERDICT_PROBLEMS,
  ALLOCATOR_PROBLEMS,
  CALL_PROBLEMS,
  FORMAT_PROBLEMS,
  SEQUENCE_PROBLEMS,
  BLOCK_LEAK_PROBLEMS,
  DEALLOCATION_PROBLEMS,
  EXCEPTION_PROBLEMS,
  GIL_PROBLEMS,
  RESOURCE_PROBLEMS,
  LOST_EXCEPTION_PROBLEMS,
  VIEW_PROBLEMS,
  REVIVAL_PROBLEMS,
  TRAVERSAL_PROBLEMS,
  UNREADY_TYPE_PROBLEMS,
  UNFILLED_TEXT_PROBLEMS,
  UNSET_VALUE_PROBLEMS,
  TYPE_CONFUSION_PROBLEMS,
  ARRAY_FIELD_PROBLEMS,
  SHARED_OBJECT_PROBLEMS,
  EMPTY_ITEM_PROBLEMS,
  TABLE_PROBLEMS,
  WRITEBACK_PROBLEMS,
].flatMap((group) => Object.entries(group));
