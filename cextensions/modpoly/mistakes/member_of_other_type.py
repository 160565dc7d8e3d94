from member_of_other_type import Term

print(Term(1.5, 2).coefficient)
