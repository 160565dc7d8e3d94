from dealloc_releases_items import Tree

Tree("book cake")
