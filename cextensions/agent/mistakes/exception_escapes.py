from exception_escapes import measure

measure("nonsense")
