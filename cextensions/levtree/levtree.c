/* A container type that owns Python objects and C memory: words, searched by edit distance.
 *
 *     class LevTree:
 *         def __init__(self, words=()):
 *             self._words = []
 *             for word in words:
 *                 self.add(word)
 *
 *         def add(self, word):
 *             if word not in self._words:
 *                 self._words.append(word)
 *
 *         def nearest(self, word, count=1):
 *             pairs = [(known, edit_distance(word, known)) for known in self._words]
 *             return sorted(pairs, key=lambda pair: pair[1])[:count]
 *
 *         @property
 *         def words(self):
 *             return tuple(self._words)
 *
 *         def __len__(self):
 *             return len(self._words)
 *
 * The C version measures fewer words, because it keeps them in a Burkhard-Keller tree: all the
 * words below a child lie at one distance, the child's edge, from the parent's word.
 */
#include <Python.h>

#define NO_NODE (-1)

/* State */

typedef struct {
    Py_UCS4 *letters;
    Py_ssize_t length;
} Text;

typedef struct {
    Text text;
    Py_ssize_t edge;
    Py_ssize_t first_child;
    Py_ssize_t next_sibling;
} Node;

/* All zeros, as tp_alloc leaves it, is a valid empty tree. So an instance is safe to use before
 * __init__, which a subclass may never call, and after tp_clear. */
typedef struct {
    PyObject ob_base;
    PyObject *words; /* a list in the order of the nodes, or NULL */
    Node *nodes; /* the root comes first */
    Py_ssize_t size;
    Py_ssize_t capacity;
} LevTree;

/* Edit distance */

/* A word to be measured against others, with the scratch row that this takes. */
typedef struct {
    Text text;
    Py_ssize_t *row;
} Query;

static int
query_init(Query *query, PyObject *word)
{
    if (!PyUnicode_Check(word)) {
        PyErr_Format(PyExc_TypeError, "a word must be a str, not %T", word);
        return -1;
    }
    query->text.length = PyUnicode_GET_LENGTH(word);
    query->text.letters = PyUnicode_AsUCS4Copy(word);
    if (query->text.letters == NULL) {
        return -1;
    }
    query->row = PyMem_New(Py_ssize_t, query->text.length + 1);
    if (query->row == NULL) {
        PyMem_Free(query->text.letters);
        PyErr_NoMemory();
        return -1;
    }
    return 0;
}

static void
query_release(Query *query)
{
    PyMem_Free(query->text.letters);
    PyMem_Free(query->row);
}

/* After step i, row[j] is the distance between i letters of other and j letters of the query. */
static Py_ssize_t
query_distance(Query *query, Text other)
{
    Text text = query->text;
    Py_ssize_t *row = query->row;
    for (Py_ssize_t j = 0; j <= text.length; j++) {
        row[j] = j;
    }
    for (Py_ssize_t i = 1; i <= other.length; i++) {
        Py_ssize_t diagonal = row[0];
        row[0] = i;
        for (Py_ssize_t j = 1; j <= text.length; j++) {
            Py_ssize_t replace = diagonal + (other.letters[i - 1] != text.letters[j - 1]);
            Py_ssize_t insert_or_delete = Py_MIN(row[j], row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = Py_MIN(replace, insert_or_delete);
        }
    }
    return row[text.length];
}

/* The tree. Nothing here runs Python code, so the tree cannot change during a walk. */

static int
tree_reserve(LevTree *self)
{
    if (self->words == NULL && (self->words = PyList_New(0)) == NULL) {
        return -1;
    }
    if (self->size < self->capacity) {
        return 0;
    }
    Py_ssize_t capacity = self->capacity * 2 + 4;
    Node *nodes = self->nodes;
    PyMem_Resize(nodes, Node, capacity);
    if (nodes == NULL) {
        PyErr_NoMemory();
        return -1;
    }
    self->nodes = nodes;
    self->capacity = capacity;
    return 0;
}

/* All that can fail comes before the first link changes, so list and tree always agree. */
static int
tree_insert(LevTree *self, PyObject *word, Query *query)
{
    if (tree_reserve(self) < 0) {
        return -1;
    }
    Py_ssize_t root = self->size > 0 ? 0 : NO_NODE;
    Py_ssize_t *link = &root;
    Py_ssize_t edge = 0;
    while (*link != NO_NODE) {
        Node *parent = &self->nodes[*link];
        edge = query_distance(query, parent->text);
        if (edge == 0) {
            return 0;
        }
        link = &parent->first_child;
        while (*link != NO_NODE && self->nodes[*link].edge != edge) {
            link = &self->nodes[*link].next_sibling;
        }
    }
    if (PyList_Append(self->words, word) < 0) {
        return -1;
    }
    self->nodes[self->size] = (Node){query->text, edge, NO_NODE, NO_NODE};
    query->text.letters = NULL; /* The node owns them now. */
    *link = self->size++;
    return 0;
}

static int
tree_add(LevTree *self, PyObject *word)
{
    Query query;
    if (query_init(&query, word) < 0) {
        return -1;
    }
    int status = tree_insert(self, word, &query);
    query_release(&query);
    return status;
}

typedef struct {
    Py_ssize_t node;
    Py_ssize_t distance;
} Match;

static int
is_nearer(Match a, Match b)
{
    return a.distance != b.distance ? a.distance < b.distance : a.node < b.node;
}

/* Puts match in its place among the count best, if it has one. */
static void
rank(Match *best, Py_ssize_t count, Match match)
{
    for (Py_ssize_t i = count - 1; i >= 0 && is_nearer(match, best[i]); i--) {
        if (i + 1 < count) {
            best[i + 1] = best[i];
        }
        best[i] = match;
    }
}

/* Fills best with the count nearest nodes; 0 < count <= size. The tree can be as deep as it is
 * large, so this does not recurse. Each pending subtree has the least distance that the triangle
 * inequality allows its words. */
static void
tree_search(const LevTree *self, Query *query, Match *pending, Match *best, Py_ssize_t count)
{
    for (Py_ssize_t i = 0; i < count; i++) {
        best[i] = (Match){NO_NODE, PY_SSIZE_T_MAX};
    }
    Py_ssize_t top = 0;
    pending[top++] = (Match){0, 0};
    while (top > 0) {
        Match next = pending[--top];
        if (next.distance > best[count - 1].distance) {
            continue;
        }
        const Node *node = &self->nodes[next.node];
        Py_ssize_t distance = query_distance(query, node->text);
        rank(best, count, (Match){next.node, distance});
        for (Py_ssize_t i = node->first_child; i != NO_NODE; i = self->nodes[i].next_sibling) {
            pending[top++] = (Match){i, Py_ABS(distance - self->nodes[i].edge)};
        }
    }
}

static PyObject *
list_matches(const LevTree *self, const Match *matches, Py_ssize_t count)
{
    PyObject *list = PyList_New(count);
    if (list == NULL) {
        return NULL;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *word = PyList_GetItem(self->words, matches[i].node);
        PyObject *pair = word == NULL ? NULL : Py_BuildValue("(On)", word, matches[i].distance);
        if (pair == NULL) {
            Py_DECREF(list);
            return NULL;
        }
        PyList_SET_ITEM(list, i, pair);
    }
    return list;
}

/* Type */

/* tp_traverse shows the collector each reference that the instance owns, so that it can find
 * cycles. The words are the list's to show. */
static int
levtree_traverse(PyObject *op, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE(op));
    Py_VISIT(((LevTree *)op)->words);
    return 0;
}

/* tp_clear breaks a cycle by dropping those references, and leaves the instance usable. The list
 * goes last: releasing it can run Python code, which may look at this tree. */
static int
levtree_clear(PyObject *op)
{
    LevTree *self = (LevTree *)op;
    for (Py_ssize_t i = 0; i < self->size; i++) {
        PyMem_Free(self->nodes[i].text.letters);
    }
    PyMem_Free(self->nodes);
    self->nodes = NULL;
    self->size = self->capacity = 0;
    Py_CLEAR(self->words);
    return 0;
}

/* tp_dealloc ends the instance's life: it hides it from the collector, then releases all that it
 * owns. tp_free gives back the instance's own memory and nothing else. It is taken from the actual
 * type, as a subclass may allocate differently. */
static void
levtree_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    PyObject_GC_UnTrack(op);
    levtree_clear(op);
    type->tp_free(op);
    Py_DECREF(type);
}

static int
levtree_init(PyObject *op, PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"words", NULL};
    PyObject *words = NULL;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "|O:LevTree", names, &words)) {
        return -1;
    }
    levtree_clear(op); /* __init__ can be called again. */
    if (words == NULL) {
        return 0;
    }
    PyObject *iterator = PyObject_GetIter(words);
    if (iterator == NULL) {
        return -1;
    }
    PyObject *word;
    while ((word = PyIter_Next(iterator)) != NULL) {
        int status = tree_add((LevTree *)op, word);
        Py_DECREF(word);
        if (status < 0) {
            break;
        }
    }
    Py_DECREF(iterator);
    return PyErr_Occurred() ? -1 : 0;
}

static PyObject *
levtree_add(PyObject *op, PyObject *word)
{
    if (tree_add((LevTree *)op, word) < 0) {
        return NULL;
    }
    Py_RETURN_NONE;
}

static PyObject *
levtree_nearest(PyObject *op, PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"word", "count", NULL};
    LevTree *self = (LevTree *)op;
    PyObject *word;
    Py_ssize_t count = 1;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "U|n:nearest", names, &word, &count)) {
        return NULL;
    }
    if (count < 0) {
        PyErr_SetString(PyExc_ValueError, "count must not be negative");
        return NULL;
    }
    count = Py_MIN(count, self->size);
    if (count == 0) {
        return PyList_New(0);
    }
    Query query;
    if (query_init(&query, word) < 0) {
        return NULL;
    }
    PyObject *result = NULL;
    Match *pending = PyMem_New(Match, self->size);
    Match *best = PyMem_New(Match, count);
    if (pending == NULL || best == NULL) {
        PyErr_NoMemory();
        goto done;
    }
    tree_search(self, &query, pending, best, count);
    result = list_matches(self, best, count);

done:
    PyMem_Free(best);
    PyMem_Free(pending);
    query_release(&query);
    return result;
}

/* A copy, because a change to the list would put it out of step with the nodes. */
static PyObject *
levtree_get_words(PyObject *op, void *Py_UNUSED(closure))
{
    LevTree *self = (LevTree *)op;
    return self->words == NULL ? PyTuple_New(0) : PyList_AsTuple(self->words);
}

static Py_ssize_t
levtree_length(PyObject *op)
{
    return ((LevTree *)op)->size;
}

static PyMethodDef levtree_methods[] = {
    {"add", levtree_add, METH_O, "add(word): add a word, unless it is there already."},
    {"nearest", (PyCFunction)(void (*)(void))levtree_nearest, METH_VARARGS | METH_KEYWORDS,
     "nearest(word, count=1): (word, distance) pairs, nearest first and then oldest first."},
    {NULL, NULL, 0, NULL},
};

static PyGetSetDef levtree_getset[] = {
    {"words", levtree_get_words, NULL, "The words in the order of their arrival.", NULL},
    {NULL, NULL, NULL, NULL, NULL},
};

static PyType_Slot levtree_type_slots[] = {
    {Py_tp_doc, "LevTree(words=()): a set of words that is searched by edit distance."},
    {Py_tp_init, levtree_init},
    {Py_tp_traverse, levtree_traverse},
    {Py_tp_clear, levtree_clear},
    {Py_tp_dealloc, levtree_dealloc},
    {Py_tp_methods, levtree_methods},
    {Py_tp_getset, levtree_getset},
    {Py_sq_length, levtree_length},
    {0, NULL},
};

static PyType_Spec levtree_spec = {
    .name = "levtree.LevTree",
    .basicsize = sizeof(LevTree),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC,
    .slots = levtree_type_slots,
};

/* Module */

static int
levtree_exec(PyObject *module)
{
    return PyModule_Add(module, "LevTree", PyType_FromModuleAndSpec(module, &levtree_spec, NULL));
}

static PyModuleDef_Slot levtree_slots[] = {
    {Py_mod_exec, levtree_exec},
    {0, NULL},
};

static PyModuleDef levtree_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "levtree",
    .m_doc = "Find the nearest words by edit distance.",
    .m_slots = levtree_slots,
};

PyMODINIT_FUNC
PyInit_levtree(void)
{
    return PyModuleDef_Init(&levtree_module);
}
