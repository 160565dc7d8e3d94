from new_list_incremented import Tree

Tree()
