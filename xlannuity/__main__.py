from xlannuity.cli import main

main()
