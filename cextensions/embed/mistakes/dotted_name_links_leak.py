import os

from dotted_name_links_leak import find_join

assert find_join(os) is os.path.join
