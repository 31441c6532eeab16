from arnold_mzn.cli.main import main

main()
