from api_not_imported import run

try:
    run([1])
except SystemError:
    pass
