from name_runs_into_next_field import age_of

print(age_of("Rex"), age_of("Marmalade"))
