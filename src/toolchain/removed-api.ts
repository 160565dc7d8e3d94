// Names that CPython once had, and what took their place. "$1" stands for the pattern's group.
const PYTHON_2: [RegExp, string][] = [
  [
    /^PyString_AsString$|^PyString_AS_STRING$/,
    "PyUnicode_AsUTF8 for text, or PyBytes_AsString for bytes",
  ],
  [
    /^PyString_AsStringAndSize$/,
    "PyUnicode_AsUTF8AndSize for text, or PyBytes_AsStringAndSize for bytes",
  ],
  [/^PyString_(?:Size|GET_SIZE)$/, "PyUnicode_GetLength for text, or PyBytes_Size for bytes"],
  [/^PyString_(Intern\w+|Format)$/, "PyUnicode_$1"],
  [/^_PyString_Resize$/, "_PyBytes_Resize"],
  [/^PyString(_\w+|Object)$/, "PyUnicode$1 for text, or PyBytes$1 for bytes"],
  [/^PyInt_AS_LONG$/, "PyLong_AsLong"],
  [/^PyInt(_\w+|Object)$/, "PyLong$1"],
  [/^PyNumber_Int$/, "PyNumber_Long"],
  [/^PyNumber_(InPlace|)Divide$/, "PyNumber_$1TrueDivide or PyNumber_$1FloorDivide"],
  [
    /^Py_InitModule[34]?$/,
    "a PyModuleDef, and PyModule_Create in a function named PyInit_<module>",
  ],
  [/^PyCObject_FromVoidPtr(?:AndDesc)?$/, "PyCapsule_New"],
  [/^PyCObject_AsVoidPtr$/, "PyCapsule_GetPointer"],
  [/^PyCObject_GetDesc$/, "PyCapsule_GetContext"],
  [/^PyCObject_SetVoidPtr$/, "PyCapsule_SetPointer"],
  [/^PyCObject_Check$/, "PyCapsule_CheckExact"],
  [/^PyCObject(_\w+)$/, "PyCapsule$1"],
  [/^Py_FindMethod$/, "the tp_methods slot with PyObject_GenericGetAttr"],
  [/^PyObject_(?:Compare|Cmp)$/, "PyObject_RichCompareBool"],
  [/^PyObject_Unicode$/, "PyObject_Str"],
  [/^PyFile_(?:AsFile|FromFile|FromString|Check)$/, "PyFile_FromFd and PyObject_AsFileDescriptor"],
  [/^PyBuffer_From(?:ReadWrite)?(Memory|Object)$/, "PyMemoryView_From$1"],
  [/^PyClass_\w+$|^PyInstance_\w+$/, "PyType_Check and PyObject_IsInstance"],
  [/^PyExc_StandardError$/, "PyExc_Exception"],
  [
    /^Py_TPFLAGS_(?:CHECKTYPES|HAVE_(?:ITER|WEAKREFS|CLASS|NEWBUFFER|RICHCOMPARE|INDEX))$/,
    "Py_TPFLAGS_DEFAULT",
  ],
  [/^(?:intobject|stringobject|cobject)\.h$/, "Python.h alone"],
];

const REMOVED_FROM_3: [RegExp, string][] = [
  [/^PyEval_CallObject$/, "PyObject_CallObject"],
  [/^PyEval_CallObjectWithKeywords$|^PyCFunction_Call$/, "PyObject_Call"],
  [/^PyEval_Call(Function|Method)$/, "PyObject_Call$1"],
  [
    /^PyObject_(?:As(?:Char|Read|Write)|CheckRead)Buffer$/,
    "PyObject_GetBuffer and PyBuffer_Release",
  ],
  [
    /^PyUnicode_(?:AS_UNICODE|AsUnicode|AsUnicodeAndSize|AS_DATA)$/,
    "PyUnicode_AsWideCharString or PyUnicode_AsUTF8AndSize",
  ],
  [/^PyUnicode_FromUnicode$/, "PyUnicode_FromWideChar"],
  [/^PyUnicode_(?:GET_SIZE|GET_DATA_SIZE|GetSize)$/, "PyUnicode_GetLength"],
  [/^PyUnicode_Encode(UTF8|ASCII|Latin1|UTF16|UTF32)$/, "PyUnicode_As$1String"],
  [/^_PyUnicode_AsString$/, "PyUnicode_AsUTF8"],
  [/^PyEval_(Acquire|Release)Lock$/, "PyEval_$1Thread"],
  [/^PyEval_ThreadsInitialized$/, "Py_IsInitialized"],
  [/^Py_TRASHCAN_SAFE_(BEGIN|END)$/, "Py_TRASHCAN_$1"],
  [/^_PyDict_GetItemStringWithError$/, "PyDict_GetItemStringRef"],
  [/^_PyObject_LookupAttr$/, "PyObject_GetOptionalAttr"],
  [/^_Py_IsFinalizing$/, "Py_IsFinalizing"],
  [/^(?:code|eval|funcobject|longintrepr|cellobject|classobject|genobject)\.h$/, "Python.h alone"],
];

/** A plain message for a name that the C API has lost. */
export function adviceFor(name: string): string | undefined {
  for (const [table, story] of [
    [PYTHON_2, "is Python 2 API"],
    [REMOVED_FROM_3, "has been removed from the C API"],
  ] as const) {
    const entry = table.find(([pattern]) => pattern.test(name));
    if (entry) return `${name} ${story}; use ${name.replace(...entry)}`;
  }
  return undefined;
}
