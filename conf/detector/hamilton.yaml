name: hamilton
